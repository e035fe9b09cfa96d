import type { PlannedServer, PlannedTwin } from "../../plan/fleet.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { describeServer } from "../describe-server.js";
import { describeCauses } from "../describe-causes.js";
import { groupBy } from "../group-by.js";
import type { Block } from "../output/report.js";
import { counted, formatAccuracy, listed } from "../output/words.js";
import { sideEffects } from "./side-effects.js";
import type { Trials } from "./trials.js";

const LIMITS = {
  BestModel: "on their best model",
  CPU: "held back by CPU",
  Uplink: "held back by an uplink",
  ModelBound: "held back by a model bound",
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
  const admitting = admitsAll(plan) ? undefined : await trials.capacity(admitsAll);
  if (admitting) {
    const effects = sideEffects(trials, admitting.plan);
    sentences.push(`With a capacity of ${admitting.setting}, no twin is rejected for lack of CPU.${effects}`);
  }
  const isSated = (tried: ServerPlan): boolean => admitsAll(tried) && !limitsIn(tried).includes("CPU");
  const sating = isSated(plan) ? undefined : await trials.capacity(isSated);
  if (sating) {
    const floor = formatAccuracy(sating.plan.summary.minAccuracy ?? 0);
    sentences.push(`With a capacity of ${sating.setting}, CPU holds nothing back, and the floor is ${floor}.`);
  }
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
