import type { Setup } from "./setup.js";
import { Tally } from "./bounds/tally.js";
import { Draft } from "./draft.js";
import type { FlatTwin } from "./flat-twin.js";
import { liftUntilStuck, liftInOrder } from "./leximin.js";
import type { Running, Start } from "./method.js";
import { type Plan, samePlan } from "./plan.js";
import { keepEquals, runningPlan } from "./running.js";

export interface Settled {
  readonly plan: Plan;
  readonly limitReached: boolean;
}

interface Proposal extends Settled {
  /** False when the proposal would be the same if it were itself running. */
  readonly dependsOnRunning: boolean;
}

const MOST_PASSES = 12;

/**
 * Spends what the floor leaves, and returns a plan that the next solve will keep.
 *
 * Ties follow what runs, so a plan that starts to run could tip them another way. This loop therefore plays the next
 * solves in advance, until one changes nothing. It cannot cycle: a plan that fits gives way only to a better one.
 */
export function settle(setup: Setup, start: Start, runsNow: Running, budget: number): Settled {
  const { twins } = start;
  const nothingRuns = twins.map(() => undefined);
  let running = runsNow;
  let impartial: Proposal | undefined;

  for (let pass = 1; ; pass++) {
    let proposal = propose(setup, start, running, budget);
    if (proposal.limitReached && proposal.dependsOnRunning) {
      // How far the work reaches varies with the ties, and each pass might creep a little further than the last.
      impartial ??= running.some(Boolean) ? propose(setup, start, nothingRuns, budget) : proposal;
      proposal = { ...impartial, limitReached: true, dependsOnRunning: true };
    }
    const current = runningPlan(twins, running);
    if (current && samePlan(current, proposal.plan)) return proposal;

    let { plan } = proposal;
    const draft = current && new Draft(twins, current, budget, new Tally(setup.supply, twins, current));
    if (draft && draft.spare >= 0 && draft.tally.holds(start.shortfall) && !isBetter(twins, plan, current)) {
      const selector = setup.newStage();
      liftUntilStuck(draft, running, selector);
      const limitReached = proposal.limitReached || selector.work.reached;
      if (draft.changes === 0 || selector.work.reached) return { plan: current, limitReached };
      plan = draft.plan;
    } else if (!proposal.dependsOnRunning) {
      return proposal;
    }
    if (pass === MOST_PASSES) return { plan, limitReached: true };
    running = plan.map(({ items }) => items);
  }
}

function propose({ method, supply, newStage }: Setup, start: Start, running: Running, budget: number): Proposal {
  const selector = newStage();
  const tied = method.breakTies?.(start, running, budget, selector);
  const plan = tied ?? start.plan;
  const draft = new Draft(start.twins, plan, budget, new Tally(supply, start.twins, plan));
  let contested = liftInOrder(draft, running, selector);
  // An exact pass over independent twins only ever uses room up. Otherwise a later lift may free some for an earlier one.
  const areIndependent = supply.quotas.length === 0 && !draft.tally.stock;
  if (!areIndependent || !selector.exact) contested = liftUntilStuck(draft, running, selector) || contested;

  const swept = draft.changes;
  keepEquals(draft, running);
  const kept = draft.changes > swept;
  if (kept) liftUntilStuck(draft, running, selector);
  const dependsOnRunning = contested || kept || tied !== undefined;
  return { plan: draft.plan, limitReached: selector.work.reached, dependsOnRunning };
}

/** In the leximin order: by the lowest accuracy, then the second lowest, and so on. */
function isBetter(twins: readonly FlatTwin[], plan: Plan, other: Plan): boolean {
  const sorted = (selections: Plan): Float64Array =>
    new Float64Array(selections.flatMap(({ items }, twin) => items.map((item) => twins[twin]!.accuracy[item]!))).sort();
  const ours = sorted(plan);
  const theirs = sorted(other);
  const differs = ours.findIndex((accuracy, position) => accuracy !== theirs[position]);
  return differs >= 0 && ours[differs]! > theirs[differs]!;
}
