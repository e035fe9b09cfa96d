import type { FlatTwin } from "../flat-twin.js";
import type { Plan, Selection } from "../plan.js";
import type { Prices } from "../selector.js";
import type { Bound } from "../types.js";
import type { Quota } from "./quotas.js";

/** How many twins use each bounded model, kept up to date while one twin at a time changes. */
export class Tally {
  readonly counts: number[];

  constructor(
    private readonly quotas: readonly Quota[],
    twins: readonly FlatTwin[] = [],
    plan: Plan = [],
  ) {
    this.counts = quotas.map(() => 0);
    twins.forEach((twin, position) => this.move(twin, undefined, plan[position]!));
  }

  move(twin: FlatTwin, from: Selection | undefined, to: Selection): void {
    for (const { feature, item, quota } of twin.counted) {
      this.counts[quota]! += Number(to.items[feature] === item) - Number(from?.items[feature] === item);
    }
  }

  /** Whether the move breaks no `max`, and takes nothing from a `min` that needs it. */
  allows(twin: FlatTwin, from: Selection | undefined, to: Selection): boolean {
    return twin.counted.every(({ feature, item, quota }) => {
      const used = from?.items[feature] === item;
      return used === (to.items[feature] === item) || this.rule(quota, used) === 0;
    });
  }

  /** Prices that confine a twin to the moves that `allows` accepts. */
  confine(twin: FlatTwin, from: Selection | undefined): Prices | undefined {
    if (twin.counted.length === 0) return undefined;
    const used = from ? quotasUsed(twin, from) : [];
    return (quota) => this.rule(quota, used.includes(quota));
  }

  /** The `max` bounds that keep a new twin from some of its models. */
  fullBounds({ counted }: FlatTwin): Bound[] {
    return counted.flatMap(({ quota }) => {
      const { max, bounds } = this.quotas[quota]!;
      return this.counts[quota]! >= max ? bounds.filter((bound) => bound.max === max) : [];
    });
  }

  /** The uses by which the `min` bounds are missed, in all. */
  shortfall(): number {
    return this.quotas.reduce((sum, { min }, quota) => sum + Math.max(0, min - this.counts[quota]!), 0);
  }

  /** Whether every `max` holds, and the `min` bounds are missed by no more than `shortfall`. */
  holds(shortfall: number): boolean {
    return this.quotas.every(({ max }, quota) => this.counts[quota]! <= max) && this.shortfall() <= shortfall;
  }

  private rule(quota: number, used: boolean): number {
    const { min, max } = this.quotas[quota]!;
    if (used) return this.counts[quota]! <= min ? -Infinity : 0;
    return this.counts[quota]! >= max ? Infinity : 0;
  }
}

export function quotasUsed(twin: FlatTwin, { items }: Selection): number[] {
  const used: number[] = [];
  for (const { feature, item, quota } of twin.counted) if (items[feature] === item) used.push(quota);
  return used;
}
