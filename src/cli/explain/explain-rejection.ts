import { formatCores } from "../../api/units.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { resolvedTwins } from "../what-if.js";
import { isAdmitted, sideEffects } from "./side-effects.js";
import type { Trials } from "./trials.js";

/** Figures and changes for a rejected twin, beyond those in its Admitted condition. */
export async function explainRejection(key: string, trials: Trials): Promise<string[]> {
  const [twin] = resolvedTwins(trials.input, key);
  const reason = trials.plan.decisions.get(key)?.cause?.reason;
  if (!twin) return [];
  const admits = (plan: ServerPlan): boolean => isAdmitted(plan, key);
  const sentences: string[] = [];

  if (reason === "InsufficientUplink") {
    const trial = await trials.uplink(key, twin, admits);
    return trial
      ? [`With spec.uplink at ${trial.setting}, it is admitted.${sideEffects(trials, trial.plan)}`]
      : ["More uplink alone does not admit it: the server has no room for it either."];
  }
  const shortfall = trials.plan.shortfalls.get(key);
  if (shortfall) {
    const left = formatCores(Math.floor(Math.max(0, shortfall.available) * 1e3 + 1e-6) / 1e3);
    sentences.push(`Beside the twins of its priority or higher, each at its cheapest, ${left} CPU is left.`);
    const trial = await trials.capacity(admits);
    if (trial)
      sentences.push(`With a server capacity of ${trial.setting}, it is admitted.${sideEffects(trials, trial.plan)}`);
  }
  if (shortfall || reason === "ModelBound") {
    const trial = await trials.priority(key, twin, admits);
    sentences.push(
      trial
        ? `With spec.priority ${trial.setting}, it is admitted.${sideEffects(trials, trial.plan)}`
        : "No priority admits it.",
    );
  }
  return sentences;
}
