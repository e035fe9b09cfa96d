/** What the benchmarks read from a running operator. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { OperatorProcess } from "../../tools/harness/operator-process.js";

/** The most resident memory that the process, threads and all, has ever had. Linux only. */
export function peakMiB({ child }: OperatorProcess): number {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid ?? 0}/status`, "utf8"))?.[1]) / 1024;
}

export async function objectWrites(operator: OperatorProcess): Promise<number> {
  const [all = 0, events = 0] = await Promise.all(
    ["", '{kind="Event"}'].map((labels) => operator.metric(`twinpick_writes_total${labels}`)),
  );
  return all - events;
}

export async function comeToRest(operator: OperatorProcess): Promise<void> {
  for (let last = -1, now = await objectWrites(operator); now !== last; now = await objectWrites(operator)) {
    last = now;
    await sleep(2000);
  }
}
