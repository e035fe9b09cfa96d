import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { findCondition } from "../../src/api/conditions.js";
import type { TwinStatus } from "../../src/api/digital-twin.js";
import type { KubeObject } from "../../src/kube/objects.js";
import type { RawConfigMap } from "../../src/operator/cache/config-maps.js";
import type { CustomObject } from "../../src/operator/cache/entries.js";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { countServerWrites } from "../../tools/harness/server-writes.js";
import { waitFor } from "../../tools/harness/wait.js";
import type { Shape } from "./fleet.js";
import { countChanges, takeSnapshot, type Snapshot } from "./snapshot.js";

const LONGEST_MS = 30 * 60_000;
const IDLE_MS = 10_000;

export interface EditFigures {
  readonly seconds: number;
  readonly coreSeconds: number;
  readonly writes: number;
  readonly changed: number;
}

export interface OperatorFigures {
  readonly coldStartSeconds: number;
  readonly coldStartWrites: number;
  readonly edits: readonly EditFigures[];
  readonly peakMiB: number;
  readonly idleWrites: number;
  readonly restartWrites: number;
  /** What the cold start wrote, for the peer to write too. */
  readonly written: Snapshot;
  readonly events: readonly KubeObject[];
}

/** The most resident memory that the process, threads and all, has ever had. Linux only. */
export function peakMiB({ child }: OperatorProcess): number {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid ?? 0}/status`, "utf8"))?.[1]) / 1024;
}

async function objectWrites(operator: OperatorProcess): Promise<number> {
  const [all = 0, events = 0] = await Promise.all(
    ["", '{kind="Event"}'].map((labels) => operator.metric(`twinpick_writes_total${labels}`)),
  );
  return all - events;
}

async function comeToRest(operator: OperatorProcess): Promise<void> {
  for (let last = -1, now = await objectWrites(operator); now !== last; now = await objectWrites(operator)) {
    last = now;
    await sleep(2000);
  }
}

/** Takes away the model that one feature runs, so that the twin's selection has to change. */
async function measureEdit(
  api: Api,
  operator: OperatorProcess,
  before: Snapshot,
  index: number,
): Promise<[EditFigures, Snapshot]> {
  const { name, status } = before.statuses[index]!;
  const selection = async (): Promise<string | undefined> =>
    (await api.get<RawConfigMap>("ConfigMap", `${name}-models`))?.data?.["selection.json"];
  const cpu = async (): Promise<number> => (await operator.metric("process_cpu_seconds_total")) ?? NaN;
  const [old, writesBefore, cpuBefore] = await Promise.all([selection(), objectWrites(operator), cpu()]);
  const started = performance.now();
  await api.patch(
    "DigitalTwin",
    name,
    [{ op: "remove", path: `/spec/features/0/models/${status!.features![0]!.model.slice(1)}` }],
    "json",
  );
  while ((await selection()) === old && performance.now() - started < 60_000) await sleep(15);
  const seconds = (performance.now() - started) / 1000;
  await comeToRest(operator);
  const coreSeconds = (await cpu()) - cpuBefore;
  const after = await takeSnapshot(api);
  return [
    {
      seconds,
      coreSeconds,
      writes: (await objectWrites(operator)) - writesBefore,
      changed: countChanges(before, after),
    },
    after,
  ];
}

async function isEveryTwinReady(api: Api): Promise<boolean> {
  await sleep(2000);
  const twins = await api.list<CustomObject<TwinStatus>>("DigitalTwin");
  return twins.every(({ status }) => findCondition(status, "Ready")?.status === "True");
}

export async function measureOperator(
  plane: ControlPlane,
  api: Api,
  { twins, workloads }: Shape,
  editCount: number,
): Promise<OperatorFigures> {
  const started = performance.now();
  let operator = new OperatorProcess(plane.kubeconfig);
  try {
    const isDone = async (): Promise<boolean> => {
      const left = twins - ((await operator.metric('twinpick_writes_total{kind="DigitalTwin"}')) ?? 0);
      // Asking takes CPU from what is measured. No API server here writes a status in less than 2 ms.
      await sleep(Math.max(0, 2 * left));
      const hasSentAll = left <= 0;
      if (hasSentAll && workloads) return isEveryTwinReady(api);
      return hasSentAll && ((await operator.metric("twinpick_reconcile_duration_seconds_count")) ?? 0) > 0;
    };
    await waitFor("the cold start", isDone, LONGEST_MS);
    const coldStartSeconds = (performance.now() - started) / 1000;
    await comeToRest(operator);
    const coldStartWrites = await objectWrites(operator);
    const written = await takeSnapshot(api);
    const events = workloads ? [] : await api.list("Event");

    const edits: EditFigures[] = [];
    for (let edit = 0, snapshot = written; edit < editCount; edit++) {
      let figures: EditFigures;
      [figures, snapshot] = await measureEdit(api, operator, snapshot, 1 + Math.floor((edit * twins) / editCount));
      edits.push(figures);
    }

    const atRest = await countServerWrites(plane);
    await sleep(IDLE_MS);
    const afterIdle = await countServerWrites(plane);
    const firstPeak = peakMiB(operator);
    await operator.stop();
    operator = new OperatorProcess(plane.kubeconfig);
    await waitFor("a first pass", () => operator.metric("twinpick_reconcile_duration_seconds_count"), LONGEST_MS);
    await sleep(IDLE_MS);
    return {
      coldStartSeconds,
      coldStartWrites,
      edits,
      peakMiB: Math.max(firstPeak, peakMiB(operator)),
      idleWrites: afterIdle - atRest,
      restartWrites: (await countServerWrites(plane)) - afterIdle,
      written,
      events,
    };
  } finally {
    await operator.stop("SIGKILL");
  }
}
