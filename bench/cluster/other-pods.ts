/** What pods that are not twinpick's cost the operator. */
import { setTimeout as sleep } from "node:timers/promises";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { waitFor } from "../../tools/harness/wait.js";
import { peakMiB } from "./gauges.js";
import { changeOtherPods, createOtherPods } from "./pods.js";

interface Figures {
  readonly peakMiB: number;
  readonly passes: number;
}

async function runOperator(plane: ControlPlane, meanwhile?: () => Promise<void>): Promise<Figures> {
  const operator = new OperatorProcess(plane.kubeconfig);
  const passes = async (): Promise<number> => (await operator.metric("twinpick_reconcile_duration_seconds_count")) ?? 0;
  try {
    await waitFor("a first pass", passes);
    await sleep(3000);
    const before = await passes();
    await meanwhile?.();
    return { peakMiB: peakMiB(operator), passes: (await passes()) - before };
  } finally {
    await operator.stop("SIGKILL");
  }
}

/** Starts the operator on a fleet that is at rest, without those pods and then with them, each of which changes once. */
export async function measureOtherPods(
  plane: ControlPlane,
  api: Api,
  count: number,
): Promise<Record<"alone" | "beside", Figures>> {
  await runOperator(plane);
  const alone = await runOperator(plane);
  await createOtherPods(api, count);
  return { alone, beside: await runOperator(plane, () => changeOtherPods(api, count)) };
}
