import type { Start } from "../method.js";
import { cpuOf } from "../plan.js";
import type { Selector } from "../selector.js";
import { type Answer, findPlan } from "./branching.js";
import { mostCpu, type Tools } from "./question.js";

/** The plan of least CPU at a threshold, whatever the capacity. */
export function cheapestAt(
  tools: Tools,
  { twins, shortfall, prices }: Omit<Start, "plan">,
  threshold: number,
  selector: Selector,
): Answer {
  const question = { twins, threshold, shortfall, prices };
  let answer = findPlan(tools, { ...question, budget: Infinity }, "cheapest", selector);
  // The budget is also the program's scale. Far below it, costs drown in HiGHS's tolerance, so ask again from nearer.
  for (let scale = mostCpu(twins); answer.plan && cpuOf(answer.plan) < scale / 1000;) {
    scale = cpuOf(answer.plan);
    const nearer = findPlan(tools, { ...question, prices: undefined, budget: scale }, "cheapest", selector);
    if (nearer.plan) answer = nearer;
  }
  return answer;
}
