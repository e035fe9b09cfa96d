import { Draft } from "../draft.js";

import type { Plan, Selection } from "../plan.js";
import type { Selector } from "../selector.js";
import type { Question } from "./question.js";
import type { Quota } from "./quotas.js";
import { Tally } from "./tally.js";

/** Moves one twin at a time onto the models that are short of their `min`, where that fits. */
export function fillMinimums(quotas: readonly Quota[], draft: Draft, threshold: number, selector: Selector): void {
  draft.twins.forEach((twin, position) => {
    for (const { quota: wanted } of twin.counted) {
      if (draft.tally.counts[wanted]! >= quotas[wanted]!.min) continue;
      const confined = draft.tally.confine(twin, draft.plan[position])!;
      const selection = selector.atThreshold(twin, threshold, (quota) =>
        quota === wanted ? -Infinity : confined(quota),
      );
      if (selection) draft.tryChange(position, selection);
    }
  });
}

/** A plan with no linear program, for when the work has run out or HiGHS has failed. Finding none proves nothing. */
export function greedyPlan(quotas: readonly Quota[], question: Question, selector: Selector): Plan | undefined {
  const { twins, threshold, budget, shortfall } = question;
  const tally = new Tally(quotas);
  const plan: Selection[] = [];
  for (const twin of twins) {
    const selection = selector.atThreshold(twin, threshold, tally.confine(twin, undefined));
    if (!selection) return undefined;
    tally.move(twin, undefined, selection);
    plan.push(selection);
  }
  const draft = new Draft(twins, plan, budget, quotas);
  fillMinimums(quotas, draft, threshold, selector);
  return draft.spare >= 0 && draft.tally.holds(shortfall) ? draft.plan : undefined;
}
