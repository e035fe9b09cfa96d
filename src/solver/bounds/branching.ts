import { cpuOf, type Plan, withSlack } from "../plan.js";
import { seededRandom } from "../random.js";
import type { Selector } from "../selector.js";
import type { Attempt } from "../threshold.js";
import { ColumnGeneration, type Rule } from "./column-generation.js";
import { greedyPlan } from "./greedy.js";
import { mostCpu, type Question, type Tools } from "./question.js";
import { drawPlan, splitMixture, type Use } from "./rounding.js";
import { Tally } from "./tally.js";

export interface Answer extends Attempt {
  /** The prices of the bounds in the relaxation, before any branching. */
  readonly prices: readonly number[];
}

/** Section V at one threshold: relax, round, and where no draw fits, branch on a use that the relaxation left open. */
export function findPlan(tools: Tools, asked: Question, goal: "any" | "cheapest", selector: Selector): Answer {
  const { twins, shortfall } = asked;
  const question = { ...asked, budget: Math.min(asked.budget, withSlack(mostCpu(twins))) };
  const generation = new ColumnGeneration(tools, question, selector);
  const random = seededRandom(tools.seed);
  const branches: (readonly Rule[])[] = [[]];
  let { prices } = generation;
  let best: Plan | undefined;
  let cutoff = question.budget;
  let undecided = false;

  try {
    for (let nodes = mostNodes(question, tools); nodes > 0 && branches.length > 0; nodes--) {
      const rules = branches.pop()!;
      const { lower, mixture } = generation.relax(rules, cutoff);
      if (rules.length === 0) prices = generation.prices;
      if (lower > cutoff) continue;
      if (!mixture) {
        if (tools.highs.failure) best ??= greedyPlan(tools.quotas, question, selector);
        return { plan: best, refuted: false, prices };
      }

      const split = splitMixture(question, mixture);
      const open = mostOpen(split.uses);
      for (let round = open ? tools.rounds : 1; round > 0 && (round === 1 || !selector.work.exhausted()); round--) {
        selector.work.spend(20 * twins.length);
        const plan = drawPlan(question, split, random, selector);
        if (!plan || cpuOf(plan) > cutoff || !new Tally(tools.quotas, twins, plan).holds(shortfall)) continue;
        best = plan;
        cutoff = cpuOf(plan) * (1 - 1e-10);
      }
      if (best && (goal === "any" || cutoff === 0)) break;
      if (lower > cutoff) continue;
      undecided ||= !open;
      if (!open) continue;
      // The likelier side goes on top.
      for (const uses of [open.value < 0.5, open.value >= 0.5]) {
        branches.push([...rules, { twin: open.twin, quota: open.right, uses }]);
      }
    }
  } finally {
    generation.dispose();
  }
  return { plan: best, refuted: !best && !undecided && branches.length === 0, prices };
}

/** Small fleets can be searched to the end. In a large one a node is dear, and what rounding loses hardly counts. */
function mostNodes({ twins }: Question, { quotas }: Tools): number {
  const items = twins.reduce((sum, { cpu }) => sum + cpu.length, 0);
  return 4 + quotas.length + Math.min(2000, Math.floor(400_000 / items));
}

function mostOpen(uses: readonly Use[]): Use | undefined {
  const doubt = ({ value }: Use): number => Math.min(value, 1 - value);
  return uses.filter((use) => doubt(use) > 1e-6).sort((a, b) => doubt(b) - doubt(a))[0];
}
