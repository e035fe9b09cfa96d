import { type FlatTwin, modelOf } from "./flat-twin.js";
import { bandwidthOf, type Plan, type Selection } from "./plan.js";
import type { Bound, BoundResult, Limit, Problem, Rejection, TwinResult } from "./types.js";

/** Back in the order of the twin's own features. */
export function admittedResult(twin: FlatTwin, { items, cpu }: Selection, limits: readonly Limit[]): TwinResult {
  const models = new Array<string>(items.length);
  const limitedBy = new Array<Limit>(items.length);
  twin.features.forEach((position, feature) => {
    models[position] = modelOf(twin, feature, items[feature]!).name;
    limitedBy[position] = limits[feature]!;
  });
  return { name: twin.source.name, admitted: true, models, limitedBy, cpu, bandwidth: bandwidthOf(twin, items) };
}

export function rejectedResult(twin: FlatTwin, rejection: Rejection): TwinResult {
  return { name: twin.source.name, admitted: false, models: [], limitedBy: [], cpu: 0, bandwidth: 0, rejection };
}

export function boundResult(bound: Bound, count: number, { twins }: Problem): BoundResult {
  const known = twins.some(({ features }) =>
    features.some(({ name, models }) => name === bound.feature && models.some((model) => model.name === bound.model)),
  );
  return { ...bound, count, known, satisfied: count >= (bound.min ?? 0) && count <= (bound.max ?? Infinity) };
}

/** Null when the plan has no feature. */
export function meanAccuracy(twins: readonly FlatTwin[], plan: Plan, floor: number): number | null {
  let aboveFloor = 0;
  let count = 0;
  plan.forEach(({ items }, twin) => {
    // Summing the differences keeps the mean of equal accuracies exact.
    for (const item of items) aboveFloor += twins[twin]!.accuracy[item]! - floor;
    count += items.length;
  });
  return count > 0 ? floor + aboveFloor / count : null;
}
