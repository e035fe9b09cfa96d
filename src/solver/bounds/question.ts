import type { FlatTwin } from "../flat-twin.js";
import { ROUNDING } from "../knapsack/problem.js";
import type { GuardedHighs } from "./highs.js";
import type { Quota } from "./quotas.js";

/** What stays the same for all the linear programs of one solve. */
export interface Tools {
  readonly highs: GuardedHighs;
  readonly quotas: readonly Quota[];
  readonly rounds: number;
  readonly seed: number;
}

/** The paper's (GFIP): is there a plan at this threshold, within the bounds and this much CPU? */
export interface Question {
  readonly twins: readonly FlatTwin[];
  readonly threshold: number;
  readonly budget: number;
  /** The uses by which the `min` bounds may be missed, in all. */
  readonly shortfall: number;
  /** A first guess at the price of each bound. */
  readonly prices?: readonly number[];
  /** A small charge on a twin for using a bounded model, to decide ties. It voids every proof. */
  readonly bias?: (twin: number, quota: number) => number;
}

/**
 * The most that the prices can add to a plan that keeps its bounds. So the twins' least priced values, less this, are a
 * lower bound on the CPU of every such plan, whatever the prices are and however exactly HiGHS found them.
 */
export function mostCharged(
  quotas: readonly Quota[],
  prices: readonly number[],
  shortfall: number,
  twins: number,
): number {
  let charged = shortfall * Math.max(0, ...prices.map((price) => -price));
  prices.forEach((price, quota) => {
    const { min, max } = quotas[quota]!;
    charged += price * (price > 0 ? Math.min(max, twins) : min) + ROUNDING * Math.abs(price) * twins;
  });
  return charged;
}

/** No plan takes more. */
export function mostCpu(twins: readonly FlatTwin[]): number {
  let total = 0;
  for (const { starts, cpu } of twins) {
    for (let feature = 1; feature < starts.length; feature++) {
      let most = 0;
      for (let item = starts[feature - 1]!; item < starts[feature]!; item++) most = Math.max(most, cpu[item]!);
      total += most;
    }
  }
  return total;
}
