import type { Kind, FlatTwin } from "../flat-twin.js";
import type { Rearrange } from "../method.js";
import type { Plan } from "../plan.js";
import type { Selector } from "../selector.js";
import { findPlan } from "./branching.js";
import { mostCharged, type Tools } from "./question.js";

/** Admission under `max` bounds: a twin that does not fit may yet fit once others give up a scarce model. */
export function rearranger(allTools: Tools, budget: number, selector: Selector): Rearrange {
  const quotas = allTools.quotas.map((quota) => ({ ...quota, min: 0 }));
  const tools = { ...allTools, quotas };
  const refusedKinds = new Set<Kind>();
  let prices: readonly number[] = quotas.map(() => 0);
  // The priced values of the first few admitted twins. With them, most twins are refused without a linear program.
  let priced = { twins: 0, value: 0 };
  const valueOf = (twin: FlatTwin): number => selector.atThreshold(twin, 0, (quota) => prices[quota]!)!.lower;

  return (admitted, queue, next) => {
    const twin = queue[next]!;
    if (refusedKinds.has(twin.kind) || selector.work.exhausted()) return undefined;
    while (priced.twins < admitted.length) priced.value += valueOf(admitted[priced.twins++]!);
    if (priced.value + valueOf(twin) > budget + mostCharged(quotas, prices, 0, queue.length)) return undefined;

    // Twice as many each time: when one twin needs the others rearranged, so do those behind it.
    let plan: Plan | undefined;
    for (let count = 1; (plan?.length ?? 0) < admitted.length + queue.length - next; count *= 2) {
      const twins = [...admitted, ...queue.slice(next, next + count)];
      const answer = findPlan(tools, { twins, threshold: 0, budget, shortfall: 0, prices }, "any", selector);
      prices = answer.prices.map((price) => Math.max(0, price));
      if (!answer.plan) {
        // A twin refused without proof makes the plan no longer known to be the best.
        selector.work.reached ||= !plan && !answer.refuted;
        break;
      }
      plan = answer.plan;
    }
    priced = { twins: 0, value: 0 };
    if (!plan) refusedKinds.add(twin.kind);
    return plan;
  };
}
