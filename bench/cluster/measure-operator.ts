import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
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
  /** The peer, timed just before. */
  readonly solveSeconds: number;
  readonly coreSeconds: number;
  readonly writes: number;
  readonly changed: number;
}

export interface ColdStart {
  readonly seconds: number;
  readonly writes: number;
  /** What it wrote, for the peer to write too. */
  readonly written: Snapshot;
  readonly events: readonly KubeObject[];
}

export interface OperatorFigures {
  readonly coldStart: ColdStart;
  readonly edits: readonly EditFigures[];
  readonly peakMiB: number;
  readonly idleWrites: number;
  readonly restartWrites: number;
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

/** Each call gives the next version of a twin's selection, from the present one on. Polling would slow what is timed. */
async function watchSelection(api: Api, twin: string): Promise<() => Promise<string | undefined>> {
  // From the API server's cache: an old etcd cannot confirm that a watch starts at the latest version.
  const query = {
    watch: "true",
    resourceVersion: "0",
    fieldSelector: `metadata.name=${twin}-models`,
    timeoutSeconds: "60",
  };
  const response = await api.client.open({ path: api.path("ConfigMap"), query, timeoutMs: 90_000 });
  // It is left open, and may break when the control plane ends.
  const reader = createInterface(response).on("error", () => undefined);
  const lines = reader[Symbol.asyncIterator]();
  return async () => {
    const line = await lines.next();
    if (line.done) throw new Error(`the selection of ${twin} did not change`);
    return (JSON.parse(line.value) as { object: RawConfigMap }).object.data?.["selection.json"];
  };
}

/** Takes away the model that one feature runs, so that the twin's selection has to change. */
async function measureEdit(
  api: Api,
  operator: OperatorProcess,
  before: Snapshot,
  index: number,
  timeSolve: () => Promise<number>,
): Promise<[EditFigures, Snapshot]> {
  const { name, status } = before.statuses[index]!;
  // The API server is still collecting what the last snapshot left.
  await sleep(2000);
  const solveSeconds = await timeSolve();
  const nextSelection = await watchSelection(api, name);
  const cpu = async (): Promise<number> => (await operator.metric("process_cpu_seconds_total")) ?? NaN;
  const [old, writesBefore, cpuBefore] = await Promise.all([nextSelection(), objectWrites(operator), cpu()]);
  const started = performance.now();
  await api.patch(
    "DigitalTwin",
    name,
    [{ op: "remove", path: `/spec/features/0/models/${status!.features![0]!.model.slice(1)}` }],
    "json",
  );
  while ((await nextSelection()) === old);
  const seconds = (performance.now() - started) / 1000;
  await comeToRest(operator);
  const coreSeconds = (await cpu()) - cpuBefore;
  const after = await takeSnapshot(api);
  return [
    {
      seconds,
      solveSeconds,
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

async function awaitColdStart(operator: OperatorProcess, api: Api, shape: Shape, started: number): Promise<ColdStart> {
  const isDone = async (): Promise<boolean> => {
    const left = shape.twins - ((await operator.metric('twinpick_writes_total{kind="DigitalTwin"}')) ?? 0);
    // Asking takes CPU from what is measured. No API server here writes a status in less than 2 ms.
    await sleep(Math.max(10, 2 * left));
    if (left > 0) return false;
    if (shape.workloads) return isEveryTwinReady(api);
    return ((await operator.metric("twinpick_reconcile_duration_seconds_count")) ?? 0) > 0;
  };
  // Not with `waitFor`, whose growing pauses would count as the operator's time.
  while (!(await isDone())) {
    if (performance.now() - started > LONGEST_MS) throw new Error("the cold start did not end");
  }
  const seconds = (performance.now() - started) / 1000;
  await comeToRest(operator);
  const [writes, written] = [await objectWrites(operator), await takeSnapshot(api)];
  return { seconds, writes, written, events: shape.workloads ? [] : await api.list("Event") };
}

export async function measureColdStart(plane: ControlPlane, api: Api, shape: Shape): Promise<ColdStart> {
  const started = performance.now();
  const operator = new OperatorProcess(plane.kubeconfig);
  return awaitColdStart(operator, api, shape, started).finally(() => operator.stop("SIGKILL"));
}

/** The cold start, and then edits, rest and a restart. */
export async function measureOperator(
  plane: ControlPlane,
  api: Api,
  shape: Shape,
  editCount: number,
  timeSolve: () => Promise<number>,
): Promise<OperatorFigures> {
  const started = performance.now();
  let operator = new OperatorProcess(plane.kubeconfig);
  try {
    const coldStart = await awaitColdStart(operator, api, shape, started);

    const edits: EditFigures[] = [];
    for (let edit = 0, snapshot = coldStart.written; edit < editCount; edit++) {
      let figures: EditFigures;
      const index = 1 + Math.floor((edit * shape.twins) / editCount);
      [figures, snapshot] = await measureEdit(api, operator, snapshot, index, timeSolve);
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
      coldStart,
      edits,
      peakMiB: Math.max(firstPeak, peakMiB(operator)),
      idleWrites: afterIdle - atRest,
      restartWrites: (await countServerWrites(plane)) - afterIdle,
    };
  } finally {
    await operator.stop("SIGKILL");
  }
}
