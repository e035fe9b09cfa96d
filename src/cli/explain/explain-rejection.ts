import { formatCores } from "../../api/units.js";
import { asDeclared, leanest } from "../../plan/measured-costs.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { resolvedTwins } from "../what-if.js";
import { cpuToAdmit } from "../../plan/capacity-guesses.js";
import { isAdmitted, sideEffects } from "./side-effects.js";
import type { Trial, Trials } from "./trials.js";

/** Figures and changes for a rejected twin, beyond those in its Admitted condition. */
export async function explainRejection(key: string, trials: Trials): Promise<string[]> {
  const [twin] = resolvedTwins(trials.input, key);
  const reason = trials.plan.decisions.get(key)?.cause?.reason;
  if (!twin) return [];
  const admits = (plan: ServerPlan): boolean => isAdmitted(plan, key);
  const admittedWith = (change: string, { setting, plan }: Trial): string[] => [
    `With ${change} ${setting}, it is admitted.${sideEffects(trials, plan)}`,
  ];

  if (reason === "InsufficientUplink") {
    return trials.advise(async () => {
      const trial = await trials.uplink(key, twin, admits, leanest(asDeclared(twin)));
      if (trial) return admittedWith("spec.uplink at", trial);
      return ["More uplink alone does not admit it: the server has no room for it either."];
    });
  }
  const shortfall = trials.plan.shortfalls.get(key);
  if (!shortfall && reason !== "ModelBound") return [];

  const sentences: string[] = [];
  if (shortfall) {
    const left = formatCores(Math.floor(Math.max(0, shortfall.available) * 1e3 + 1e-6) / 1e3);
    sentences.push(`Beside the twins of its priority or higher, each at its cheapest, ${left} CPU is left.`);
  }
  const moreRoom = async (): Promise<string[]> => {
    const trial = await (shortfall
      ? trials.capacity(admits, cpuToAdmit(trials.input, trials.plan, key))
      : trials.uplink(key, twin, admits));
    return trial ? admittedWith(shortfall ? "a server capacity of" : "spec.uplink at", trial) : [];
  };
  const higherPriority = async (): Promise<string[]> => {
    const trial = await trials.priority(key, twin, admits);
    return trial ? admittedWith("spec.priority", trial) : ["No priority admits it."];
  };
  trials.keepBack = 1;
  sentences.push(...(await trials.advise(moreRoom)));
  trials.keepBack = 0;
  return [...sentences, ...(await trials.advise(higherPriority))];
}
