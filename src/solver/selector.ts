import { firstAtLeast, type Kind, type FlatTwin } from "./flat-twin.js";
import { Fptas } from "./knapsack/fptas.js";
import { type Knapsack, leastWeight } from "./knapsack/problem.js";
import { type Selection, selectionOf, withSlack } from "./plan.js";
import type { Work } from "./work.js";

/** What using a bounded model adds to a selection's value. Infinity forbids the model, and -Infinity demands it. */
export type Prices = (quota: number) => number;

/** The share of a stage's work that one twin's tables may take, so that a hard twin leaves work for the others. */
const TWIN_SHARE = 1 / 16;
/** Looking an answer up costs about as much as solving a twin with this many models. */
const WORTH_REMEMBERING = 64;
const MOST_REMEMBERED = 10_000;
/** What a call costs beside its passes over the items. */
const STEPS_PER_FEATURE = 20;

/** Solves the paper's (OIP_i): one twin's cheapest selection within its uplink. Section IV-B maps it to a knapsack. */
export class Selector {
  /** Whether every answer so far was exact. */
  exact = true;
  private readonly fptas: Fptas;
  private readonly spent = new Map<Kind, number>();
  private readonly remembered = new Map<string, Selection | undefined>();
  private values = new Float64Array(0);

  constructor(
    epsilon: number,
    readonly work: Work,
  ) {
    this.fptas = new Fptas(epsilon);
  }

  /** The cheapest selection with no accuracy below `threshold`. */
  atThreshold(twin: FlatTwin, threshold: number, prices?: Prices): Selection | undefined {
    return this.from(twin, firstItems(twin, threshold), prices);
  }

  /** The cheapest selection with no item before `first`. Undefined when there is none, or its value is over `cutoff`. */
  from(twin: FlatTwin, first: readonly number[], prices?: Prices, cutoff = Infinity): Selection | undefined {
    this.work.spend(STEPS_PER_FEATURE * first.length);
    if (twin.kind.copies === 1 || twin.cpu.length < WORTH_REMEMBERING) return this.solve(twin, first, prices, cutoff);

    const question = [
      twin.kind.id,
      twin.uplink,
      first,
      prices && twin.counted.map(({ quota }) => prices(quota)),
    ].join();
    if (!this.remembered.has(question)) {
      if (this.remembered.size === MOST_REMEMBERED) this.remembered.clear();
      this.remembered.set(question, this.solve(twin, first, prices, Infinity));
    }
    const selection = this.remembered.get(question);
    return selection && selection.value <= cutoff ? selection : undefined;
  }

  private solve(
    twin: FlatTwin,
    first: readonly number[],
    prices: Prices | undefined,
    cutoff: number,
  ): Selection | undefined {
    const { fptas, work } = this;
    let value = twin.cpu;
    let shift = 0;
    if (prices && twin.counted.length > 0) {
      if (this.values.length !== value.length) this.values = new Float64Array(value.length);
      value = this.values;
      shift = applyPrices(twin, prices, value);
    }
    const spent = this.spent.get(twin.kind) ?? 0;
    const allowance = Math.min(work.left, work.limit * TWIN_SHARE - spent);
    const packed = fptas.pack(knapsackOf(twin, first, value), cutoff + shift, allowance);
    work.spend(fptas.passSteps + fptas.tableSteps);
    // Small knapsacks are not worth an entry.
    if (fptas.tableSteps > 10_000) this.spent.set(twin.kind, spent + fptas.tableSteps);
    if (fptas.ending !== "exact") this.exact = false;
    if (fptas.ending === "cut") work.reached = true;
    return packed && selectionOf(twin, packed.items, packed.value - shift, packed.lower - shift);
  }
}

export function firstItems(twin: FlatTwin, threshold: number): number[] {
  const first = twin.features.slice();
  for (let feature = 0; feature < first.length; feature++) first[feature] = firstAtLeast(twin, feature, threshold);
  return first;
}

/** The least uplink at which the twin has a selection with no item before `first`. */
export function leastBandwidth(twin: FlatTwin, first: readonly number[], prices?: Prices): number {
  const values = prices ? new Float64Array(twin.cpu.length) : twin.cpu;
  if (prices) applyPrices(twin, prices, values);
  return leastWeight(knapsackOf(twin, first, values));
}

/** Writes each item's value, and returns what was added to every selection to keep the values from going negative. */
export function applyPrices(twin: FlatTwin, prices: Prices, values: Float64Array): number {
  values.set(twin.cpu);
  let shift = 0;
  for (const { feature, item, quota } of twin.counted) {
    const price = prices(quota);
    if (price >= 0) {
      values[item]! += price;
      continue;
    }
    // A feature takes exactly one item, so a discount on one is a charge on all the others.
    for (let other = twin.starts[feature]!; other < twin.starts[feature + 1]!; other++) {
      if (other !== item) values[other]! -= price;
    }
    if (price > -Infinity) shift -= price;
  }
  return shift;
}

function knapsackOf(twin: FlatTwin, first: readonly number[], value: Float64Array): Knapsack {
  return { first, starts: twin.starts, weight: twin.bandwidth, value, capacity: withSlack(twin.uplink) };
}
