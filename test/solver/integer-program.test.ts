import loadHighs from "highs";
import { describe, expect, test } from "vitest";
import { ladderFleet } from "../../bench/solver/fleets.js";
import { solveProgram } from "../../bench/solver/program.js";
import { resourceLadder } from "../../bench/solver/resource-fleets.js";
import { type Problem, solve } from "../../src/solver/index.js";
import { bothPaths, dice, randomProblem, range, seeds, withResources } from "./support/cases.js";
import { checkFits, forEachSeed, planOf } from "./support/checker.js";

const highs = await loadHighs();

/** The checker shows that the floor is reached, and HiGHS that the next is not. Returns whether HiGHS had to search. */
async function expectOptimal(problem: Problem): Promise<boolean> {
  const solution = await solve(problem);
  checkFits(problem, solution);
  expect(solution.optimal).toBe(true);
  const floor = solution.minAccuracy;
  if (floor === null) return false;

  const admitted = { ...problem, twins: planOf(problem, solution).twins };
  const hasPlan = (threshold: number) =>
    solveProgram(highs, admitted, threshold, { careful: true, tiny: true }) !== undefined;
  const boundsMet = solution.bounds.every(({ satisfied }) => satisfied);
  expect(hasPlan(boundsMet ? floor : 0)).toBe(boundsMet);
  expect(hasPlan(floor + 1e-12)).toBe(false);
  return boundsMet && solution.bottleneck?.limitedBy !== "BestModel";
}

function rescaled(problem: Problem, cpu: number, bandwidth: number): Problem {
  const twins = problem.twins.map((twin) => ({
    ...twin,
    uplink: twin.uplink * bandwidth,
    features: twin.features.map((feature) => ({
      ...feature,
      models: feature.models.map((model) => ({
        ...model,
        cpu: model.cpu * cpu,
        bandwidth: model.bandwidth * bandwidth,
      })),
    })),
  }));
  return { ...problem, capacity: problem.capacity * cpu, twins };
}

describe.each(bothPaths)("%s, against HiGHS as an integer program", (_, bounds) => {
  test.each(["distinct", "ties and zero costs", "tenths that do not add up exactly"] as const)(
    "up to 12 twins, in units from 1e-6 to 1e12: %s",
    async (flavour) => {
      let searched = 0;
      await forEachSeed(seeds(40), async (seed) => {
        const problem = randomProblem(seed, flavour, bounds, { twins: [5, 12], features: [2, 5], models: [4, 8] });
        const units = [1e-6, 1, 1e12];
        if (await expectOptimal(rescaled(problem, units[seed % 3], units[Math.floor(seed / 3) % 3]))) searched++;
      });
      expect(searched).toBeGreaterThanOrEqual(5);
    },
  );

  test("a ladder fleet of 300 twins, enough for them to share rows of the master program", async () => {
    expect(await expectOptimal(ladderFleet({ twins: 300, features: 4, seed: 1, bounds }))).toBe(true);
  });

  test("ladder fleets of 20 twins", () =>
    forEachSeed(range(4), async (seed) => {
      expect(await expectOptimal(ladderFleet({ twins: 20, seed, bounds }))).toBe(true);
    }));
});

test("tight uplinks and 16 bounds, where rounding alone is not enough", async () => {
  let searched = 0;
  await forEachSeed(seeds(40), async (seed) => {
    const d = dice(seed);
    const fleet = ladderFleet({ twins: 4, features: 4, seed });
    const twins = fleet.twins.map((twin) => ({ ...twin, uplink: twin.uplink * 0.7 }));
    const bounds = range(16).map((n) => ({
      feature: `f${n % 4}`,
      model: `m${1 + (n >> 2)}`,
      ...d.pick([{ min: 1 }, { min: 1 }, { max: 1 }, { max: 2 }]),
    }));
    if (await expectOptimal({ capacity: fleet.capacity * d.pick([0.9, 1.1, 2]), twins, bounds })) searched++;
  });
  expect(searched).toBeGreaterThanOrEqual(5);
});

test.each([false, true])("with resources, the floor is HiGHS's and the bound is true: shared models %s", (shares) =>
  forEachSeed(seeds(12), async (seed) => {
    const size = { twins: [6, 12], features: [1, 3], models: [3, 4] } satisfies Parameters<typeof randomProblem>[3];
    const problem =
      seed % 3 === 0 && !shares
        ? resourceLadder({ twins: 12, seed, features: 4 })
        : withResources(randomProblem(seed, "distinct", false, size), seed, "distinct", shares);
    const solution = await solve(problem);
    checkFits(problem, solution);
    if (solution.minAccuracy === null) return;
    const admitted = { ...problem, twins: planOf(problem, solution).twins };
    const hasPlan = (threshold: number) =>
      solveProgram(highs, admitted, threshold, { careful: true, tiny: true }) !== undefined;
    expect([hasPlan(solution.minAccuracy), hasPlan(solution.minAccuracy + 1e-12)]).toEqual([true, false]);
    expect(solution.upperBound).toBeGreaterThanOrEqual(solution.minAccuracy);
  }),
);
