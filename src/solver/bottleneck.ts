import { widestGap } from "./calm/mix.js";
import type { Setup } from "./setup.js";
import { featureOf, firstAtLeast, justAbove, type FlatTwin } from "./flat-twin.js";
import { groupBy } from "./lists.js";
import type { Method, Start } from "./method.js";
import { carries, cpuOf, floorOf, type Plan, withSlack } from "./plan.js";
import { firstItems, leastBandwidth } from "./selector.js";
import { thresholdFrom } from "./threshold.js";
import type { Bottleneck, Constraint, Limit } from "./types.js";

export interface Solved {
  /** The floor's own plan, before the spare CPU was spent. */
  readonly start: Start;

  readonly plan: Plan;
  /** The plan that a tolerance of 0 would give. */
  readonly best: Plan;
  readonly limits: readonly (readonly Limit[])[];
  readonly capacity: number;
}

/** A feature that is below the floor to reach. */
interface Lowest {
  readonly twin: FlatTwin;
  readonly feature: number;
  readonly accuracy: number;
  readonly limitedBy: Limit;
}

export function findBottleneck(setup: Setup, solved: Solved): Bottleneck | undefined {
  const floor = floorOf(solved.plan);
  if (floor === Infinity) return undefined;
  const higher = justAbove(floor);
  const tolerated = (): Constraint => constraintOf(likeliest(featuresBelow(solved, higher), "Tolerance"), "Tolerance");
  if (floor < floorOf(solved.best)) return { ...bottleneckOf([tolerated()]), nextAccuracy: floorOf(solved.best) };

  const step = obstaclesTo(higher, setup, solved);
  if (setup.tolerance === 0 || step?.nextAccuracy === undefined) return step;

  // Running twins ignore a rise within the tolerance. So ask for a larger one, and promise only what they cannot ignore.
  const gap = widestGap(setup.tolerance);
  const leap =
    step.nextAccuracy - gap > floor ? step : obstaclesTo(justAbove(floor + gap * (1 + 1e-12)), setup, solved);
  if (leap?.nextAccuracy === undefined) return { ...step, also: [tolerated(), ...step.also] };
  return { ...leap, nextAccuracy: thresholdFrom(solved.start.twins, Math.max(higher, leap.nextAccuracy - gap)) };
}

/** Finds all that stands between the plan and a floor of `higher`, grants it, and sees how high the floor then goes. */
function obstaclesTo(higher: number, { method, overcommit, newStage }: Setup, solved: Solved): Bottleneck | undefined {
  const { start, plan, capacity } = solved;
  const lowest = featuresBelow(solved, higher);
  const atBest = lowest.filter(({ twin, feature }) => firstAtLeast(twin, feature, higher) === twin.starts[feature + 1]);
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
    twins = raised ?? twins;
    if (raised) next = cheapest();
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

/** The least accurate first. */
function featuresBelow({ start, plan, limits }: Solved, higher: number): Lowest[] {
  const lowest: Lowest[] = [];
  start.twins.forEach((twin, position) => {
    if (plan[position]!.floor >= higher) return;
    plan[position]!.items.forEach((item, feature) => {
      const accuracy = twin.accuracy[item]!;
      if (accuracy < higher) lowest.push({ twin, feature, accuracy, limitedBy: limits[position]![feature]! });
    });
  });
  return lowest.sort((a, b) => a.accuracy - b.accuracy);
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
  return (
    lowest.find(({ accuracy, limitedBy }) => limitedBy === limit && accuracy === lowest[0]!.accuracy) ?? lowest[0]!
  );
}

function constraintOf({ twin, feature }: Pick<Lowest, "twin" | "feature">, limitedBy: Limit): Constraint {
  return { twin: twin.source.name, feature: featureOf(twin, feature).name, limitedBy };
}

function bottleneckOf(constraints: readonly Constraint[]): Bottleneck {
  return { ...constraints[0]!, also: constraints.slice(1) };
}
