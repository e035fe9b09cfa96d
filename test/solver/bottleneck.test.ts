import { describe, expect, test } from "vitest";
import { ladderFleet } from "../../bench/solver/fleets.js";
import { type Constraint, type Options, type Problem, solve } from "../../src/solver/index.js";
import { allFlavours, randomProblem, range, seeds, simpleTwin } from "./support/cases.js";
import { forEachSeed } from "./support/checker.js";

function grant(problem: Problem, { twin: name, limitedBy, needs }: Constraint, share = 1): Problem {
  if (limitedBy === "CPU") return { ...problem, capacity: needs! * share };
  const twins = problem.twins.map((twin) => (twin.name === name ? { ...twin, uplink: needs! * share } : twin));
  return { ...problem, twins };
}

/** Acts on the bottleneck, and returns its kinds. */
async function actOn(whole: Problem, options?: Options): Promise<string[]> {
  const solution = await solve(whole, options);
  const { bottleneck } = solution;
  if (solution.minAccuracy === null) return [];
  const constraints = [bottleneck!, ...bottleneck!.also];
  const kinds = constraints.map(({ limitedBy }) => limitedBy);
  // More room goes to an unmet minimum before it goes to the floor.
  if (solution.bounds.some(({ satisfied }) => !satisfied)) return [];

  const problem = { ...whole, twins: whole.twins.filter((_, t) => solution.twins[t].admitted) };
  const floorOf = async (changed: Problem) => {
    const { twins, minAccuracy } = await solve(changed, options);
    return twins.every((twin) => twin.admitted) ? minAccuracy : 0;
  };
  const granted = constraints.filter(({ needs }) => needs !== undefined).reduce((p, c) => grant(p, c), problem);
  if (bottleneck!.nextAccuracy === undefined) {
    expect(kinds.some((kind) => kind === "BestModel" || kind === "ModelBound")).toBe(true);
    expect(await floorOf({ ...granted, capacity: Infinity })).toBe(solution.minAccuracy);
    if (kinds.includes("ModelBound")) {
      const twins = problem.twins.map((twin) => ({ ...twin, uplink: Infinity }));
      expect(await floorOf({ ...problem, twins, capacity: Infinity })).toBe(solution.minAccuracy);
    }
    return kinds;
  }
  expect(bottleneck!.nextAccuracy).toBeGreaterThan(solution.minAccuracy);
  expect(await floorOf(granted)).toBe(bottleneck!.nextAccuracy);
  for (const constraint of constraints) {
    expect(await floorOf(grant(granted, constraint, 1 - 1e-6))).toBeLessThan(bottleneck!.nextAccuracy);
  }
  return kinds;
}

describe.each([
  ["without bounds", false, ["BestModel", "CPU", "Uplink"]],
  ["with bounds", true, ["BestModel", "CPU", "ModelBound", "Uplink"]],
])("granting `needs` reaches `nextAccuracy`, and a little less does not: %s", (_, bounds, expectedKinds) => {
  test.each(allFlavours)("%s", async (flavour) => {
    const seen = new Set<string>();
    await forEachSeed(seeds(300), async (seed) => {
      const options = { allowOvercommit: seed % 7 === 0 };
      for (const kind of await actOn(randomProblem(seed, flavour, bounds), options)) seen.add(kind);
    });
    expect([...seen].sort()).toEqual(expectedKinds);
  });

  test("300 ladder twins", async () => {
    expect(await actOn(ladderFleet({ twins: 300, seed: 2, bounds }))).toEqual(["CPU"]);
  });
});

test("everything that binds at once is named", async () => {
  const models = { small: [0.5, 1, 1], large: [0.8, 3, 20] };
  const { bottleneck } = await solve({ capacity: 4, twins: [simpleTwin("a", models), simpleTwin("b", models)] });
  expect(bottleneck).toEqual({
    twin: "a",
    feature: "f",
    limitedBy: "Uplink",
    needs: 20,
    nextAccuracy: 0.8,
    also: [
      { twin: "b", feature: "f", limitedBy: "Uplink", needs: 20 },
      { twin: "a", feature: "f", limitedBy: "CPU", needs: 6 },
    ],
  });
});

describe("a bound that an uplink gets around is not blamed", () => {
  const bounds = [{ feature: "f", model: "gpu", max: 1 }];
  const [tiny, gpu, streamed] = [
    [0.1, 1, 1],
    [0.6, 1, 1],
    [0.9, 1, 12],
  ];

  test.each([
    ["the twin at the floor", "b", { gpu }, { tiny, gpu, streamed }],
    ["the twin that holds the scarce model", "a", { gpu, streamed }, { tiny, gpu }],
  ])("that of %s", async (_, twin, a, b) => {
    const { bottleneck } = await solve({ capacity: 9, bounds, twins: [simpleTwin("a", a), simpleTwin("b", b)] });
    expect(bottleneck).toEqual({ twin, feature: "f", limitedBy: "Uplink", needs: 12, nextAccuracy: 0.6, also: [] });
  });

  test("among 300 twins, no more uplinks are named than the bound leaves short", async () => {
    const twins = range(300).map((n) => simpleTwin(`t${n}`, { tiny, gpu, streamed }, { uplink: n < 100 ? 12 : 10 }));
    const { bottleneck } = await solve({ capacity: 300, bounds: [{ ...bounds[0], max: 180 }], twins });
    expect([bottleneck!.nextAccuracy, bottleneck!.also.length + 1]).toEqual([0.6, 20]);
  });
});
