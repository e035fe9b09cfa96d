import { describe, expect, test } from "vitest";
import { leastCapacity, solve } from "../../src/solver/index.js";
import { admitted, bestPlan, closestPlans, shortfallOf, sortedAccuracies, usesOf } from "./support/brute-force.js";
import { allFlavours, bothPaths, dice, randomProblem, seeds } from "./support/cases.js";
import { checkAgainstBruteForce, checkFits, forEachSeed, planOf } from "./support/checker.js";

describe.each(bothPaths)("%s, against brute force", (_, withBounds) => {
  test.each(allFlavours)("admission, floor and leftovers are right: %s", (flavour) =>
    forEachSeed(seeds(250), async (seed) => {
      const problem = randomProblem(seed, flavour, withBounds);
      const solution = await solve(problem);
      const { plan, best } = checkAgainstBruteForce(problem, solution);
      expect(solution.optimal).toBe(true);
      if (!withBounds && flavour !== "ties and zero costs") expect(sortedAccuracies(plan)).toEqual(best.accuracies);
    }),
  );

  test.each(allFlavours)("leastCapacity is the least CPU of any plan at the target: %s", (flavour) =>
    forEachSeed(seeds(80), async (seed) => {
      const problem = { ...randomProblem(seed, flavour, withBounds), capacity: Infinity };
      const target = dice(seed).pick([0, 0.1, 0.25, 0.5]);
      const plans = closestPlans(problem, admitted(problem)).filter(({ accuracies }) => accuracies[0] >= target);
      const least = plans.reduce((low, { cpu }) => Math.min(low, cpu), Infinity);

      const answer = await leastCapacity({ ...problem, capacity: 0 }, target);
      if (plans.length === 0) return expect(answer).toBeNull();
      expect(Math.abs((answer ?? NaN) - least)).toBeLessThanOrEqual(1e-9 * least);
      expect((await solve({ ...problem, capacity: answer! })).minAccuracy).toBeGreaterThanOrEqual(target);
    }),
  );

  test("allowOvercommit stays within 1 + epsilon, and its floor is never below the optimum", async () => {
    let higher = 0;
    await forEachSeed(seeds(200), async (seed) => {
      const problem = randomProblem(seed, "distinct", withBounds);
      const solution = await solve(problem, { allowOvercommit: true, epsilon: 0.2 });
      checkFits(problem, solution, 1.2);
      const [optimum = 0] = bestPlan(problem, admitted(problem)).accuracies;
      expect(solution.minAccuracy ?? 0).toBeGreaterThanOrEqual(optimum);
      if (solution.minAccuracy! > optimum) higher++;
    });
    expect(higher).toBeGreaterThan(0);
  });

  test("at the work limit, the plan fits and its bound is honest", async () => {
    let stopped = 0;
    await forEachSeed(seeds(200), async (seed) => {
      const problem = randomProblem(seed, "distinct", withBounds);
      const solution = await solve(problem, { workLimit: dice(seed).pick([0, 1e3, 5e3, 3e6]) });
      checkFits(problem, solution);
      const { twins, plan } = planOf(problem, solution);
      const best = bestPlan(problem, twins);
      const comparable = shortfallOf(usesOf(problem, twins, plan)) === best.shortfall;
      if (comparable) expect(solution.upperBound ?? 0).toBeGreaterThanOrEqual(best.accuracies[0] ?? 0);
      if (solution.optimal) expect(solution.minAccuracy).toBe(best.accuracies[0] ?? null);
      else stopped++;
    });
    expect(stopped).toBeGreaterThan(50);
  });
});
