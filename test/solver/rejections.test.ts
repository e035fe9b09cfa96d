import { expect, test } from "vitest";
import { type Problem, solve, type Twin } from "../../src/solver/index.js";
import { plansOf } from "./support/brute-force.js";
import { dice, range, seeds, simpleTwin, total } from "./support/cases.js";
import { forEachSeed } from "./support/checker.js";

/** Twins of one priority, which compete for two scarce models. */
function scarceProblem(seed: number): Problem {
  const d = dice(seed);
  const twins = range(d.int(2, 5)).map((n) => {
    const names = d.shuffle(["gpu", "npu", "soft"]).slice(0, d.int(1, 2));
    const models = names.map((name) => [name, [0.5, d.int(0, name === "soft" ? 6 : 3), d.pick([1, 1, 1, 12])]]);
    return simpleTwin(`t${n}`, Object.fromEntries(models), { created: n });
  });
  const bounds = ["gpu", "npu"].map((model) => ({ feature: "f", model, max: d.int(1, 2) }));
  return { capacity: d.int(2, 9), twins, bounds };
}

test("a rejection's advice admits the twin, and a bound is blamed only where no capacity does", async () => {
  const seen = new Set<string>();
  await forEachSeed(seeds(400), async (seed) => {
    const problem = scarceProblem(seed);
    const results = (await solve(problem)).twins;
    results.forEach(({ rejection }, position) => {
      const ahead = problem.twins.filter((_, other) => results[other].admitted);
      const fits = (capacity: number, change: Partial<Twin> = {}) =>
        plansOf({ ...problem, capacity }, [...ahead, { ...problem.twins[position], ...change }]).length > 0;
      if (rejection) seen.add(Object.keys(rejection).join());
      if (rejection?.reason === "InsufficientCPU") {
        expect(fits(problem.capacity - rejection.available + rejection.needs)).toBe(true);
      } else if (rejection?.reason === "ModelBound") {
        expect(fits(Infinity)).toBe(false);
        if (rejection.uplink) expect(fits(problem.capacity, { uplink: rejection.uplink })).toBe(true);
      }
    });
  });
  expect([...seen].sort()).toEqual([
    "reason,bounds",
    "reason,bounds,uplink",
    "reason,needs,available",
    "reason,needs,available,bounds",
  ]);
});

test.each([
  ["its own", []],
  ["that of a twin before it", [simpleTwin("z", { only: [0.5, 1] })]],
])("a twin that fits exactly is not called rejected for certain when a knapsack is inexact: %s", async (_, later) => {
  // Subset sum: each feature loads either the CPU or the uplink, and every other one on the uplink fills both.
  const d = dice(1);
  const loads = range(24).map(() => d.int(1e5, 1e6));
  const features = loads.map((load, k) => ({
    name: `f${k}`,
    models: [
      { name: "local", accuracy: 0.9, cpu: load, bandwidth: 0 },
      { name: "remote", accuracy: 0.9, cpu: 0, bandwidth: load },
    ],
  }));
  const uplink = total(loads.filter((_, k) => k % 2 === 0));
  const capacity = total(loads) - uplink + later.length;
  const twins = [{ name: "a", uplink, features }, ...later];
  // The later twin needs all that the inexact knapsack wastes.
  const wasted = later.length > 0 ? (await solve({ capacity: Infinity, twins })).cpu - capacity - 1 : 0;

  const solution = await solve({ capacity: capacity + wasted, twins });
  expect(solution.twins.at(-1)!.rejection).toMatchObject({ reason: "InsufficientCPU", unproved: true });
  expect(solution.optimal).toBe(false);

  const hopeless = await solve({ capacity: capacity / 2, twins });
  expect(hopeless.twins[0].rejection).not.toHaveProperty("unproved");
  expect(hopeless.optimal).toBe(true);
});
