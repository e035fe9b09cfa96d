import type { Setup } from "./setup.js";
import { featureOf, justAbove, type FlatTwin } from "./flat-twin.js";
import { groupBy } from "./lists.js";
import type { Start } from "./method.js";
import { carries, cpuOf, floorOf, type Plan, withTolerance } from "./plan.js";
import { firstItems, leastBandwidth } from "./selector.js";
import type { Bottleneck, Constraint, Limit } from "./types.js";

export interface Solved {
  /** The floor's own plan, before the spare CPU was spent. */
  readonly start: Start;

  readonly plan: Plan;
  readonly limits: readonly (readonly Limit[])[];
  readonly capacity: number;
}

/** A feature whose accuracy is the floor. */
interface Lowest {
  readonly twin: FlatTwin;
  readonly feature: number;
  readonly limitedBy: Limit;
}

/** Finds all that stands between the plan and a higher floor, grants it, and sees how high the floor then goes. */
export function findBottleneck({ method, overcommit, newStage }: Setup, solved: Solved): Bottleneck | undefined {
  const { start, plan, capacity } = solved;
  const higher = justAbove(floorOf(plan));
  const lowest = lowestFeatures(solved);
  if (lowest.length === 0) return undefined;

  const atBest = lowest.filter(({ limitedBy }) => limitedBy === "BestModel");
  if (atBest.length > 0) return bottleneckOf(atBest.map((entry) => constraintOf(entry, "BestModel")));

  const constraints: Constraint[] = [];
  const granted = new Map<FlatTwin, FlatTwin>();
  for (const [twin, features] of groupBy(lowest, (entry) => entry.twin)) {
    const needs = leastBandwidth(twin, firstItems(twin, higher));
    if (carries(twin, needs)) continue;
    constraints.push({ ...constraintOf(likeliest(features, "Uplink"), "Uplink"), needs });
    granted.set(twin, { ...twin, uplink: needs });
  }

  // A twin with a new uplink is at the floor, so its selection is made afresh.
  const selector = newStage();
  const twins = start.twins.map((twin) => granted.get(twin) ?? twin);
  const stale = start.plan.map((selection, position) =>
    twins[position] === start.twins[position] ? selection : { ...selection, floor: -1 },
  );
  const next = method.cheapestAt({ ...start, twins, plan: stale }, higher, selector);
  if (!next.plan) {
    const limit = next.refuted ? "ModelBound" : lowest[0]!.limitedBy;
    return bottleneckOf([...constraints, constraintOf(likeliest(lowest, limit), limit)]);
  }

  const needs = cpuOf(next.plan) / overcommit;
  const shortOfCpu = needs > withTolerance(capacity);
  if (shortOfCpu) constraints.push({ ...constraintOf(likeliest(lowest, "CPU"), "CPU"), needs });
  // Only a search that was cut short leaves a higher floor that needs nothing.
  if (constraints.length === 0) return undefined;

  const budget = withTolerance((shortOfCpu ? needs : capacity) * overcommit);
  const after = { twins, plan: next.plan, shortfall: start.shortfall, prices: next.prices };
  const nextAccuracy = floorOf(method.highestFloor(after, budget, selector).plan);
  return { ...bottleneckOf(constraints), nextAccuracy };
}

function lowestFeatures({ start, plan, limits }: Solved): Lowest[] {
  const floor = floorOf(plan);
  const lowest: Lowest[] = [];
  start.twins.forEach((twin, position) => {
    if (plan[position]!.floor > floor) return;
    plan[position]!.items.forEach((item, feature) => {
      if (twin.accuracy[item] === floor) lowest.push({ twin, feature, limitedBy: limits[position]![feature]! });
    });
  });
  return lowest;
}

/** The feature to name for a limit: one whose own status gives the same reason, if there is one. */
function likeliest(lowest: readonly Lowest[], limit: Limit): Lowest {
  return lowest.find(({ limitedBy }) => limitedBy === limit) ?? lowest[0]!;
}

function constraintOf({ twin, feature }: Lowest, limitedBy: Limit): Constraint {
  return { twin: twin.source.name, feature: featureOf(twin, feature).name, limitedBy };
}

function bottleneckOf(constraints: readonly Constraint[]): Bottleneck {
  return { ...constraints[0]!, also: constraints.slice(1) };
}
