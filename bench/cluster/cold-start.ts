import { setTimeout as sleep } from "node:timers/promises";
import { findCondition } from "../../src/api/conditions.js";
import type { TwinStatus } from "../../src/api/digital-twin.js";
import type { KubeObject } from "../../src/kube/objects.js";
import type { CustomObject } from "../../src/operator/cache/entries.js";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import type { Shape } from "./fleet.js";
import { comeToRest, objectWrites } from "./gauges.js";
import { takeSnapshot, type Snapshot } from "./snapshot.js";

export const LONGEST_MS = 30 * 60_000;

export interface ColdStart {
  readonly seconds: number;
  readonly writes: number;
  /** What it wrote, for the peer to write too. */
  readonly written: Snapshot;
  readonly events: readonly KubeObject[];
}

async function isEveryTwinReady(api: Api): Promise<boolean> {
  await sleep(2000);
  const twins = await api.list<CustomObject<TwinStatus>>("DigitalTwin");
  return twins.every(({ status }) => findCondition(status, "Ready")?.status === "True");
}

export async function awaitColdStart(
  operator: OperatorProcess,
  api: Api,
  shape: Shape,
  started: number,
): Promise<ColdStart> {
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
