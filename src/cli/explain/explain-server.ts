import type { PlannedServer, PlannedTwin } from "../../plan/fleet.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { describeServer } from "../describe-server.js";
import { describeCauses } from "../describe-causes.js";
import { groupBy } from "../../plan/group-by.js";
import type { Block } from "../output/report.js";
import { counted, formatAccuracy, listed } from "../output/words.js";
import { cpuToAdmit } from "../../plan/capacity-guesses.js";
import { sideEffects } from "./side-effects.js";
import type { Trials } from "./trials.js";

const LIMITS = {
  BestModel: "on their best model",
  CPU: "held back by CPU",
  Memory: "held back by memory",
  Accelerator: "held back by an accelerator",
  Uplink: "held back by an uplink",
  ModelBound: "held back by a model bound",
  Tolerance: "held back by the tolerance",
};

function limitsIn({ decisions }: ServerPlan): (keyof typeof LIMITS)[] {
  return [...decisions.values()].flatMap(
    ({ assignment }) => assignment?.features.flatMap((f) => f.limitedBy ?? []) ?? [],
  );
}

async function analyse(trials: Trials): Promise<string[]> {
  const { input, plan } = trials;
  const limits = limitsIn(plan);
  const tally = groupBy(limits, (limit) => LIMITS[limit]);
  const counts = [...tally].map(([words, group]) => `${group.length} ${words}`);
  const sentences = limits.length > 0 ? [`Of ${counted(limits.length, "feature")}: ${listed(counts)}.`] : [];

  const { fromNode } = input.server.spec.capacity;
  if (fromNode) sentences.push(`The capacity is the allocatable CPU of Node ${fromNode.name}, less what is reserved.`);

  const admitsAll = ({ shortfalls }: ServerPlan): boolean => shortfalls.size === 0;
  const admitting = async (): Promise<string[]> => {
    const trial = await trials.capacity(admitsAll, cpuToAdmit(input, plan));
    if (!trial) return [];
    return [
      `With a capacity of ${trial.setting}, no twin is rejected for lack of CPU.${sideEffects(trials, trial.plan)}`,
    ];
  };
  const isSated = (tried: ServerPlan): boolean => admitsAll(tried) && !limitsIn(tried).includes("CPU");
  const sating = async (): Promise<string[]> => {
    const trial = await trials.capacity(isSated, (await trials.ample()).cpuUsed);
    if (!trial) return [];
    const floor = formatAccuracy(trial.plan.summary.minAccuracy ?? 0);
    return [`With a capacity of ${trial.setting}, CPU holds nothing back, and the floor is ${floor}.`];
  };
  trials.keepBack = 2;
  if (!admitsAll(plan)) sentences.push(...(await trials.advise(admitting)));
  trials.keepBack = 0;
  if (!isSated(plan)) sentences.push(...(await trials.advise(sating)));
  return sentences;
}

/** Without `trials`, it says only what the statuses do. */
export async function explainServer(
  server: PlannedServer,
  members: readonly PlannedTwin[],
  trials: Trials | undefined,
): Promise<Block[]> {
  return [
    { heading: `ExecutionServer ${server.key}` },
    ...(server.status.conditions ? describeServer(server) : []),
    ...(trials ? await analyse(trials) : []).map((item) => ({ item })),
    ...describeCauses(members),
  ];
}
