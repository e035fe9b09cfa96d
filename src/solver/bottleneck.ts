import type { Setup } from "./setup.js";
import { featureOf, justAbove, type FlatTwin } from "./flat-twin.js";
import { groupBy } from "./lists.js";
import type { Method, Start } from "./method.js";
import { carries, cpuOf, floorOf, type Plan, withSlack } from "./plan.js";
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

  let twins: readonly FlatTwin[] = start.twins.map((twin, position) => {
    if (plan[position]!.floor >= higher) return twin;
    const uplink = leastBandwidth(twin, firstItems(twin, higher));
    return carries(twin, uplink) ? twin : { ...twin, uplink };
  });
  const selector = newStage();
  const cheapest = (): ReturnType<Method["cheapestAt"]> => {
    // A twin with a new uplink has its selection made afresh.
    const stale = start.plan.map((selection, position) =>
      twins[position] === start.twins[position] ? selection : { ...selection, floor: -1 },
    );
    return method.cheapestAt({ ...start, twins, plan: stale }, higher, selector);
  };
  let next = cheapest();
  if (!next.plan && next.refuted) {
    const raised = method.uplinksToReach?.({ ...start, twins }, higher, newStage);
    twins = raised?.twins ?? twins;
    if (raised?.twins) next = cheapest();
  }

  const constraints = uplinkConstraints(solved, twins, lowest);
  if (!next.plan) {
    const limit = next.refuted ? "ModelBound" : lowest[0]!.limitedBy;
    return bottleneckOf([...constraints, constraintOf(likeliest(lowest, limit), limit)]);
  }

  const needs = cpuOf(next.plan) / overcommit;
  const shortOfCpu = needs > withSlack(capacity);
  if (shortOfCpu) constraints.push({ ...constraintOf(likeliest(lowest, "CPU"), "CPU"), needs });
  // Only a search that was cut short leaves a higher floor that needs nothing.
  if (constraints.length === 0) return undefined;

  const budget = withSlack((shortOfCpu ? needs : capacity) * overcommit);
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

/** One for each twin that was granted more uplink, those at the floor first. */
function uplinkConstraints({ start, plan }: Solved, granted: readonly FlatTwin[], lowest: Lowest[]): Constraint[] {
  const lowestOf = groupBy(lowest, ({ twin }) => twin);
  const atFloor: Constraint[] = [];
  const others: Constraint[] = [];
  start.twins.forEach((twin, position) => {
    if (granted[position] === twin) return;
    const needs = granted[position]!.uplink;
    const features = lowestOf.get(twin);
    if (features) {
      atFloor.push({ ...constraintOf(likeliest(features, "Uplink"), "Uplink"), needs });
      return;
    }
    // This twin is to make way, on a bounded model or off it.
    const held = twin.counted.find(({ feature, item }) => plan[position]!.items[feature] === item) ?? twin.counted[0]!;
    others.push({ ...constraintOf({ twin, feature: held.feature }, "Uplink"), needs });
  });
  return [...atFloor, ...others];
}

/** The feature to name for a limit: one whose own status gives the same reason, if there is one. */
function likeliest(lowest: readonly Lowest[], limit: Limit): Lowest {
  return lowest.find(({ limitedBy }) => limitedBy === limit) ?? lowest[0]!;
}

function constraintOf({ twin, feature }: Pick<Lowest, "twin" | "feature">, limitedBy: Limit): Constraint {
  return { twin: twin.source.name, feature: featureOf(twin, feature).name, limitedBy };
}

function bottleneckOf(constraints: readonly Constraint[]): Bottleneck {
  return { ...constraints[0]!, also: constraints.slice(1) };
}
