import assert from "node:assert/strict";
import { expect } from "vitest";
import type { Limit, Model, Problem, Solution } from "../../../src/solver/index.js";
import {
  admitted,
  bandwidthOf,
  bestPlan,
  cpuOf,
  fits,
  keepsLimits,
  keepsResources,
  ownUse,
  selectionsOf,
  shortfallOf,
  sortedAccuracies,
  useOf,
  usesOf,
} from "./brute-force.js";
import { total } from "./cases.js";

const assertClose = (actual: number, expected: number) =>
  assert.ok(Math.abs(actual - expected) <= 1e-12 * expected, `${actual} is not ${expected}`);

/** The admitted twins, their results, and the models that those name. */
export function planOf(problem: Problem, solution: Solution) {
  const twins = problem.twins.filter((_, position) => solution.twins[position].admitted);
  const results = solution.twins.filter((result) => result.admitted);
  const plan = twins.map((twin, t) =>
    twin.features.map(({ models }, k) => models.find((model) => model.name === results[t].models[k])!),
  );
  return { twins, results, plan };
}

/** The plan fits, keeps every `max`, and is what its figures say. For fleets of any size. */
export function checkFits(problem: Problem, solution: Solution, overcommit = 1) {
  const namesIn = (list: readonly { name: string }[]) => list.map(({ name }) => name);
  assert.deepEqual(namesIn(solution.twins), namesIn(problem.twins));
  const names = Object.keys(problem.resources ?? {});
  for (const result of solution.twins) assert.equal(result.rejection === undefined, result.admitted);

  const { twins, results, plan } = planOf(problem, solution);
  twins.forEach((twin, t) => {
    assert.ok(fits(bandwidthOf(plan[t]), twin.uplink), `${twin.name} exceeds its uplink`);
    twin.features.forEach(({ minAccuracy = 0 }, k) => assert.ok(plan[t][k].accuracy >= minAccuracy));
    assert.ok(keepsLimits(twin, plan[t]), `${twin.name} exceeds a limit of its own`);
    for (const name of names) assertClose(results[t].uses?.[name] ?? 0, ownUse(plan[t], name));
    assertClose(results[t].cpu, cpuOf(plan[t]));
    assertClose(results[t].bandwidth, bandwidthOf(plan[t]));
  });
  const cpu = total(plan.map(cpuOf));
  assert.ok(fits(cpu, problem.capacity * overcommit * (1 + 1e-13)), "the plan exceeds the capacity");
  assertClose(solution.cpu, cpu);
  assert.ok(keepsResources(problem, plan, 1 + 1e-13), "the plan exceeds a resource");
  for (const name of names) assertClose(solution.uses?.[name] ?? 0, useOf(problem, plan, name));

  const accuracies = sortedAccuracies(plan);
  assert.equal(solution.minAccuracy, accuracies[0] ?? null);
  if (accuracies.length > 0) {
    assertClose(solution.meanAccuracy!, total(accuracies) / accuracies.length);
    assert.ok(solution.upperBound! >= accuracies[0]);
    if (solution.optimal) assert.equal(solution.upperBound, accuracies[0]);
  }
  problem.bounds?.forEach((bound, position) => {
    const [{ count }] = usesOf({ ...problem, bounds: [bound] }, twins, plan);
    assert.ok(count <= (bound.max ?? Infinity), "a max bound is broken");
    assert.equal(solution.bounds[position].count, count);
    assert.equal(solution.bounds[position].satisfied, count >= (bound.min ?? 0));
  });
}

/** No feature can be lifted without lowering another, and each gives the right reason. Tries every selection of a twin. */
export function checkNothingWasted(problem: Problem, solution: Solution) {
  const { twins, results, plan } = planOf(problem, solution);
  const cpus = plan.map(cpuOf);
  const uses = usesOf(problem, twins, plan);
  twins.forEach((twin, t) => {
    const others = total(cpus.toSpliced(t, 1));
    const own = usesOf(problem, [twin], [plan[t]]);
    const keepsBounds = (models: Model[]) =>
      usesOf(problem, [twin], [models]).every(({ count, min, max }, b) => {
        const after = uses[b].count - own[b].count + count;
        return after <= max && after >= Math.min(min, uses[b].count);
      });
    const noWorse = selectionsOf({ ...twin, limits: {} }).filter((models) =>
      models.every((m, k) => m.accuracy >= plan[t][k].accuracy),
    );
    twin.features.forEach((feature, k) => {
      const lifts = noWorse.filter((models) => models[k].accuracy > plan[t][k].accuracy);
      const withinLimits = lifts.filter((models) => keepsLimits(twin, models));
      const allowed = withinLimits.filter(keepsBounds);
      const affordable = allowed.some(
        (models) =>
          fits(others + cpuOf(models), problem.capacity * (1 - 1e-13)) &&
          keepsResources(problem, plan.with(t, models), 1 - 1e-13),
      );
      assert.ok(!affordable, `${twin.name} ${feature.name} could be lifted`);
      const named = (kind: "Resource" | "TwinLimit", amounts = {}) =>
        Object.keys(amounts).map((name): Limit => `${kind}:${name}`);
      let limits: Limit[] = ["CPU", ...named("Resource", problem.resources)];
      if (allowed.length === 0) limits = ["ModelBound"];
      if (withinLimits.length === 0) limits = named("TwinLimit", twin.limits);
      if (lifts.length === 0) limits = ["Uplink"];
      if (feature.models.every((model) => model.accuracy <= plan[t][k].accuracy)) limits = ["BestModel"];
      assert.ok(limits.includes(results[t].limitedBy[k]), `${results[t].limitedBy[k]} is none of ${limits.join()}`);
    });
  });
}

/** The plan fits and wastes nothing, and its admission, shortfall and floor are those of brute force. */
export function checkAgainstBruteForce(problem: Problem, solution: Solution) {
  checkFits(problem, solution);
  checkNothingWasted(problem, solution);

  const { twins, plan } = planOf(problem, solution);
  expect(twins).toEqual(admitted(problem));
  const best = bestPlan(problem, twins);
  expect(shortfallOf(usesOf(problem, twins, plan))).toBe(best.shortfall);
  expect(solution.minAccuracy).toBe(best.accuracies[0] ?? null);
  return { plan, best };
}

/** Runs a check for each seed, and names the seed that fails. */
export async function forEachSeed(seeds: readonly number[], check: (seed: number) => Promise<void> | void) {
  for (const seed of seeds) {
    try {
      await check(seed);
    } catch (error) {
      if (error instanceof Error) error.message = `seed ${seed}: ${error.message}`;
      throw error;
    }
  }
}
