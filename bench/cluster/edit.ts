import { EventEmitter, on } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { RawConfigMap } from "../../src/operator/cache/config-maps.js";
import type { Api } from "../../tools/harness/api.js";
import type { OperatorProcess } from "../../tools/harness/operator-process.js";
import { followLines } from "../../tools/harness/pods/follow-lines.js";
import { comeToRest, objectWrites } from "./gauges.js";
import { countChanges, takeSnapshot, type Snapshot } from "./snapshot.js";

export interface EditFigures {
  readonly seconds: number;
  /** The peer, timed just before. */
  readonly solveSeconds: number;
  readonly coreSeconds: number;
  readonly writes: number;
  readonly changed: number;
}

/** Each call gives the next version of a twin's selection, from the present one on. Polling would slow what is timed. */
async function watchSelection(api: Api, twin: string, signal: AbortSignal): Promise<() => Promise<string | undefined>> {
  // From the API server's cache: an old etcd cannot confirm that a watch starts at the latest version.
  const query = {
    watch: "true",
    resourceVersion: "0",
    fieldSelector: `metadata.name=${twin}-models`,
    timeoutSeconds: "60",
  };
  const watch = new EventEmitter();
  const lines = on(watch, "line");
  await followLines(
    api.client,
    { path: api.path("ConfigMap"), query, signal },
    (line) => watch.emit("line", line),
    () => watch.emit("error", new Error(`the selection of ${twin} did not change`)),
  );
  return async () => {
    const [line] = (await lines.next()).value as [string];
    return (JSON.parse(line) as { object: RawConfigMap }).object.data?.["selection.json"];
  };
}

/** The seconds from a JSON patch of a twin to the change of its selection. */
export async function timeEdit(api: Api, twin: string, patch: readonly object[]): Promise<number> {
  const watch = new AbortController();
  const nextSelection = await watchSelection(api, twin, watch.signal);
  const old = await nextSelection();
  const started = performance.now();
  await api.patch("DigitalTwin", twin, patch, "json");
  while ((await nextSelection()) === old);
  const seconds = (performance.now() - started) / 1000;
  watch.abort();
  return seconds;
}

/** Takes away the model that one feature runs, so that the twin's selection has to change. */
export async function measureEdit(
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
  const cpu = async (): Promise<number> => (await operator.metric("process_cpu_seconds_total")) ?? NaN;
  const [writesBefore, cpuBefore] = await Promise.all([objectWrites(operator), cpu()]);
  const path = `/spec/features/0/models/${status!.features![0]!.model.slice(1)}`;
  const seconds = await timeEdit(api, name, [{ op: "remove", path }]);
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
