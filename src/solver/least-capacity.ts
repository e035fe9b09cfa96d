import { admit } from "./admission.js";
import { mostOf } from "./bounds/question.js";
import { withMargin } from "./grants.js";
import { widestGap } from "./calm/mix.js";
import { justAbove } from "./flat-twin.js";
import { cpuOf, floorOf } from "./plan.js";
import { CPU } from "./resources.js";
import { prepare } from "./setup.js";
import { solve } from "./solve.js";
import { thresholdBelow } from "./threshold.js";
import type { Options, Problem } from "./types.js";
import { checkTarget } from "./validate.js";

/**
 * The least capacity at which every twin that any capacity admits is admitted, the `min` bounds are met as far as any
 * capacity meets them, and the floor reaches `target`. Null when no capacity does. `problem.capacity` plays no part,
 * and `problem.resources` stay as they are.
 *
 * Where a tolerance would keep running twins below the target there, it is the least capacity that is sure to move them.
 */
export async function leastCapacity(problem: Problem, target: number, options: Options = {}): Promise<number | null> {
  checkTarget(target);
  const setup = await prepare(problem, options);
  const { method, overcommit, tolerance, newStage } = setup;
  const { twins, plan } = admit(setup, Infinity);
  if (floorOf(plan) === Infinity) return null;

  const start = method.meetMinimums(twins, plan, Infinity, newStage());
  const capacityFor = (floor: number): number | null => {
    const answer = method.cheapestAt(start, floor, newStage());
    const cheapest = answer.plan;
    if (!cheapest) return null;
    const cpu = withMargin(cpuOf(cheapest), setup.supply, answer);
    if (overcommit === 1) return cpu;
    // Admission and the `min` bounds never overcommit.
    return Math.max(cpu / overcommit, cpuOf(method.cheapestAt(start, 0, newStage()).plan ?? cheapest));
  };
  const least = capacityFor(target);
  if (least === null || tolerance === 0 || !twins.some(({ source }) => source.running)) return least;

  const reaches = async (capacity: number): Promise<boolean> =>
    ((await solve({ ...problem, capacity }, options)).minAccuracy ?? 0) >= target;
  const missed = thresholdBelow(twins, target);
  if (missed === -Infinity || (await reaches(least))) return least;
  const sure = capacityFor(justAbove(missed + widestGap(tolerance) * (1 + 1e-12)));
  if (sure !== null) return sure;

  // No floor leaves the tolerance behind. The twins below the target may still move, for the sake of the mean.
  const best = await solve({ ...problem, capacity: Infinity }, { ...options, tolerance: 0 });
  for (const ample of [best.cpu, mostOf(setup.supply, twins, CPU)]) if (await reaches(ample)) return ample;
  return null;
}
