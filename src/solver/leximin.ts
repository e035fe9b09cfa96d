import type { Draft } from "./draft.js";
import { justAbove, type FlatTwin } from "./flat-twin.js";
import { ROUNDING } from "./knapsack/problem.js";
import { LevelQueue } from "./level-queue.js";
import type { Running } from "./method.js";
import { floorOf, type Selection } from "./plan.js";
import type { Selector } from "./selector.js";

/** A way to lift one feature above the current level. */
interface Offer {
  readonly twin: number;
  readonly feature: number;
  readonly from: Selection;
  readonly to: Selection;
  readonly cost: number;
  /** Higher the more the lift agrees with what runs now. */
  readonly familiarity: number;
}

/** Above every accuracy. */
const RUNS_ALREADY = 2;

/**
 * Spends the spare CPU. Walks the accuracies upwards, and at each level lifts every feature that can be lifted; the others
 * stay there for good. A feature above the level may fall to pay for a lift, but never back to the level.
 * Returns whether lifts competed for a level, which is the only time that `running` matters.
 */
export function liftInOrder(draft: Draft, running: Running, selector: Selector): boolean {
  return walkLevels(draft, running, selector, true);
}

/** Lifts features, lowering none, until no single one can be lifted. */
export function liftUntilStuck(draft: Draft, running: Running, selector: Selector): boolean {
  let contested = false;
  for (let before = -1; before < draft.changes;) {
    before = draft.changes;
    contested = walkLevels(draft, running, selector, false) || contested;
  }
  return contested;
}

function walkLevels(draft: Draft, running: Running, selector: Selector, mayLower: boolean): boolean {
  const { twins, plan } = draft;
  const queue = new LevelQueue(twins.length);
  const enqueue = (twin: number, from: number): void => {
    const level = nextLevel(twins[twin]!, plan[twin]!, from, mayLower ? from : Infinity, draft.spare);
    if (level < Infinity) queue.push(twin, level);
  };
  const floor = floorOf(plan);
  twins.forEach((_, twin) => enqueue(twin, floor));
  let spareWhenQueued = draft.spare;
  let contested = false;

  const lift = (position: number, feature: number, level: number): Selection | undefined => {
    const twin = twins[position]!;
    const from = plan[position]!;
    const first = firstItemsToLift(twin, from, feature, mayLower ? justAbove(level) : Infinity);
    return first && selector.from(twin, first, draft.tally.confine(twin, from), from.cpu + draft.spare);
  };

  for (let level = queue.lowest(); level < Infinity && !selector.work.exhausted(); level = queue.lowest()) {
    const waiting: number[] = [];
    const offers: Offer[] = [];
    while (queue.lowest() === level) {
      const twin = queue.pop();
      waiting.push(twin);
      const { accuracy } = twins[twin]!;
      const from = plan[twin]!;
      for (let feature = 0; feature < from.items.length; feature++) {
        if (accuracy[from.items[feature]!] !== level || selector.work.exhausted()) continue;
        const to = lift(twin, feature, level);
        if (!to) continue;
        // Single precision, so that the rounding of two sums does not decide a tie.
        const cost = Math.fround(to.cpu - from.cpu);
        const runs = running[twin]?.[feature] ?? -1;
        const familiarity = runs === to.items[feature] ? RUNS_ALREADY : runs < 0 ? level : accuracy[runs]!;
        offers.push({ twin, feature, from, to, cost, familiarity });
      }
    }

    if (offers.length > 1) {
      contested = true;
      offers.sort(cheapestThenRunning);
    }
    for (const { twin, feature, from, to } of offers) {
      if (plan[twin] === from && draft.tryChange(twin, to)) continue;
      // An earlier lift has changed this twin, or taken what the offer needed.
      if (twins[twin]!.accuracy[plan[twin]!.items[feature]!]! > level || selector.work.exhausted()) continue;
      const renewed = lift(twin, feature, level);
      if (renewed) draft.tryChange(twin, renewed);
    }
    if (draft.spare < spareWhenQueued / 100) {
      // Most twins in the queue can no longer afford their lifts, and one pass in order finds that out fastest.
      spareWhenQueued = draft.spare;
      for (const twin of queue.drain()) waiting.push(twin);
    }
    for (const twin of waiting) enqueue(twin, justAbove(level));
  }
  return contested;
}

function cheapestThenRunning(a: Offer, b: Offer): number {
  return a.cost - b.cost || b.familiarity - a.familiarity || a.twin - b.twin || a.feature - b.feature;
}

/**
 * The first items that put one feature above its accuracy, and keep each other at its own, or at `enough` if that is lower.
 * Undefined when the feature has no better model.
 */
function firstItemsToLift(twin: FlatTwin, { items }: Selection, lifted: number, enough: number): number[] | undefined {
  const { starts, accuracy } = twin;
  let better = items[lifted]!;
  while (better < starts[lifted + 1]! && accuracy[better] === accuracy[items[lifted]!]) better++;
  if (better === starts[lifted + 1]) return undefined;

  const first = items.slice();
  for (let feature = 0; feature < items.length; feature++) {
    let item = items[feature]!;
    const least = Math.min(accuracy[item]!, enough);
    while (item > starts[feature]! && accuracy[item - 1]! >= least) item--;
    first[feature] = item;
  }
  first[lifted] = better;
  return first;
}

/**
 * The twin's lowest accuracy, of `from` or more, that is worth an attempt. A feature is passed over when its lift would be
 * too dear even without the uplink. Once the CPU is nearly spent, that spares most twins their knapsacks.
 */
function nextLevel(twin: FlatTwin, selection: Selection, from: number, enough: number, spare: number): number {
  const { starts, accuracy, cpu } = twin;
  const { items } = selection;
  let least = 0;
  for (let feature = 0; feature < items.length; feature++) {
    const lowest = Math.min(accuracy[items[feature]!]!, enough);
    let cheapest = Infinity;
    for (let item = starts[feature + 1]! - 1; item >= starts[feature]! && accuracy[item]! >= lowest; item--) {
      if (cpu[item]! < cheapest) cheapest = cpu[item]!;
    }
    least += cheapest;
  }

  const room = (selection.cpu + spare) * (1 + ROUNDING) - least;
  let next = Infinity;
  for (let feature = 0; feature < items.length; feature++) {
    const level = accuracy[items[feature]!]!;
    if (level < from || level >= next) continue;
    for (let item = items[feature]! + 1; item < starts[feature + 1]!; item++) {
      // The feature's part of `least` is no more than its present cost.
      if (accuracy[item]! > level && cpu[item]! - cpu[items[feature]!]! <= room) next = level;
    }
  }
  return next;
}
