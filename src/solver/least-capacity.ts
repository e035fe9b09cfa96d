import { admit } from "./admission.js";
import { prepare } from "./setup.js";
import { cpuOf, floorOf } from "./plan.js";
import type { Options, Problem } from "./types.js";
import { checkTarget } from "./validate.js";

/**
 * The least capacity at which every twin that any capacity admits is admitted, the `min` bounds are met as far as any
 * capacity meets them, and the floor reaches `target`. Null when no capacity does. `problem.capacity` plays no part.
 */
export async function leastCapacity(problem: Problem, target: number, options: Options = {}): Promise<number | null> {
  checkTarget(target);
  const setup = await prepare(problem, options);
  const { method, overcommit, newStage } = setup;
  const { twins, plan } = admit(setup, Infinity);
  if (floorOf(plan) === Infinity) return null;

  const start = method.meetMinimums(twins, plan, Infinity, newStage());
  const atTarget = method.cheapestAt(start, target, newStage()).plan;
  if (!atTarget) return null;
  if (overcommit === 1) return cpuOf(atTarget);
  // Admission and the `min` bounds never overcommit.
  return Math.max(cpuOf(atTarget) / overcommit, cpuOf(method.cheapestAt(start, 0, newStage()).plan ?? atTarget));
}
