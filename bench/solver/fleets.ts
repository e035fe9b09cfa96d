import { mergeBounds } from "../../src/solver/bounds/quotas.js";
import { flattenTwins } from "../../src/solver/flat-twin.js";
import { type Random, seededRandom } from "../../src/solver/random.js";
import { Selector } from "../../src/solver/selector.js";
import type { Bound, Feature, Model, Problem, Twin } from "../../src/solver/types.js";
import { Work } from "../../src/solver/work.js";

export interface FleetShape {
  readonly twins: number;
  readonly seed: number;
  /** Default 10. */
  readonly features?: number;
  /** Default 6. */
  readonly models?: number;
}

export interface LadderShape extends FleetShape {
  /** Adds five bounds, as shares of the twins. They need at least 4 features and 6 models. */
  readonly bounds?: boolean;
  /** Cuts the capacity until about this share of the twins is rejected. */
  readonly rejected?: number;
}

/** Cost rises with accuracy, and CPU trades against uplink. A longer fleet of one seed begins with the shorter one. */
export function ladderFleet({ twins: count, seed, features = 10, models = 6, bounds, rejected }: LadderShape): Problem {
  const random = seededRandom(seed);
  const twins = times(count, (position): Twin => {
    const list = times(features, (feature): Feature => {
      const period = uniform(random, 1, 5);
      const rungs = times(models, (rung): Model => {
        const quality = (rung + random()) / models;
        const trade = random();
        return {
          name: `m${rung}`,
          accuracy: 0.7 + 0.3 * quality,
          cpu: ((50 + 450 * quality ** 2) * (0.5 + trade)) / period,
          bandwidth: ((30 + 120 * quality) * (1.5 - trade)) / period,
        };
      });
      return { name: `f${feature}`, models: rungs };
    });
    return { name: twinName(position), uplink: uplinkFor(list, uniform(random, 0.7, 1.1)), features: list };
  });
  return {
    capacity: rejected === undefined ? capacityFor(twins) : cheapestCpu(twins) * (1 - rejected),
    twins,
    ...(bounds && { bounds: ladderBounds(count) }),
  };
}

function ladderBounds(twins: number): Bound[] {
  const share = (fraction: number): number => Math.round(twins * fraction);
  return [
    { feature: "f0", model: "m5", min: share(0.2) },
    { feature: "f1", model: "m3", max: share(0.2) },
    { feature: "f2", model: "m3", max: share(0.3) },
    { feature: "f2", model: "m4", max: share(0.4) },
    { feature: "f3", model: "m4", min: share(0.5) },
  ];
}

/** `share` of the way from the least bandwidth to that of the best models, and at least 1.3 times the least. */
export function uplinkFor(features: readonly Feature[], share: number): number {
  const least = sum(features, ({ models }) => Math.min(...models.map((model) => model.bandwidth)));
  const best = sum(features, (feature) => bestModel(feature).bandwidth);
  return Math.max(least + share * (best - least), 1.3 * least);
}

/** A quarter of the way from the fleet's cheapest valid CPU to that of its best models. */
export function capacityFor(twins: readonly Twin[]): number {
  const least = cheapestCpu(twins);
  return least + (sum(twins, ({ features }) => sum(features, (feature) => bestModel(feature).cpu)) - least) / 4;
}

function cheapestCpu(twins: readonly Twin[]): number {
  const selector = new Selector(0.01, new Work(Infinity));
  return sum(flattenTwins(twins, mergeBounds([], 0)), (twin) => selector.atThreshold(twin, 0)?.cpu ?? 0);
}

function bestModel({ models }: Feature): Model {
  return models.reduce((best, model) => (model.accuracy > best.accuracy ? model : best));
}

export function twinName(position: number): string {
  return `bench/twin-${String(position).padStart(5, "0")}`;
}

export function uniform(random: Random, low: number, high: number): number {
  return low + (high - low) * random();
}

export function times<T>(count: number, make: (position: number) => T): T[] {
  return Array.from({ length: count }, (_, position) => make(position));
}

export function sum<T>(list: readonly T[], amount: (entry: T) => number): number {
  return list.reduce((total, entry) => total + amount(entry), 0);
}
