import { beforeEach, expect, test, vi } from "vitest";
import { ladderFleet } from "../../bench/solver/fleets.js";
import { resourceLadder } from "../../bench/solver/resource-fleets.js";
import { leastCapacity, solve } from "../../src/solver/index.js";
import { nowRunning, randomProblem, seeds, simpleTwin, withResources } from "./support/cases.js";
import { checkFits } from "./support/checker.js";

/** HiGHS aborts at its `callsLeft`th call, and stays dead like an aborted WebAssembly instance. */
const fault = vi.hoisted(() => ({ callsLeft: Infinity }));

vi.mock("highs", async (original) => {
  const highs = await (await original<any>()).default();
  return {
    default: async () => {
      let dead = false;
      const failing = (target: any): any =>
        new Proxy(target, {
          get: (_, key) => {
            if (typeof target[key] !== "function") return target[key];
            return (...args: unknown[]) => {
              if ((dead ||= fault.callsLeft-- <= 0)) throw new Error("Aborted(memory access out of bounds)");
              return key === "createModel" ? failing(target[key](...args)) : target[key](...args);
            };
          },
        });
      return failing({ infinity: highs.infinity, constants: highs.constants, createModel: () => highs.createModel() });
    },
  };
});

beforeEach(() => void (fault.callsLeft = Infinity));

test.each([0, 1, 40, 55, 70])("after an error at call %i the plan fits, and the next solve is whole", async (calls) => {
  const problem = ladderFleet({ twins: 20, seed: 1, bounds: true });
  const whole = await solve(problem);
  fault.callsLeft = calls;
  const solution = await solve(problem);
  checkFits(problem, solution);
  expect(solution.twins.every(({ admitted }) => admitted)).toBe(true);
  expect(solution.upperBound).toBeGreaterThanOrEqual(whole.minAccuracy!);
  expect(solution.minAccuracy).toBeGreaterThan(whole.minAccuracy! - 0.05);
  expect(solution).toMatchObject({ optimal: false, warning: expect.stringMatching(/^HiGHS failed: Aborted/) });

  fault.callsLeft = Infinity;
  expect(await solve(problem)).toEqual(whole);
});

test("a plan keeps its resources, and running twins their places, wherever HiGHS fails", async () => {
  const shared = seeds(20).map((seed) => withResources(randomProblem(seed, "distinct", false), seed, "distinct", true));
  let failures = 0;
  for (const problem of [resourceLadder({ twins: 20, seed: 1 }), ...shared]) {
    fault.callsLeft = Infinity;
    const whole = await solve(problem);
    for (const calls of [0, 5, 20]) {
      fault.callsLeft = calls;
      const solution = await solve(nowRunning(problem, whole));
      checkFits(problem, solution);
      expect(solution.twins.map(({ admitted }) => admitted)).toEqual(whole.twins.map(({ admitted }) => admitted));
      expect(solution.minAccuracy).toBe(whole.minAccuracy);
      if (solution.warning) failures++;
    }
  }
  expect(failures).toBeGreaterThan(10);
});

test("a twin that only a rearrangement admitted keeps its place", async () => {
  const twins = [simpleTwin("a", { gpu: [0.5, 1], soft: [0.5, 2] }), simpleTwin("b", { gpu: [0.5, 1] })];
  const problem = { capacity: 3, twins, bounds: [{ feature: "f", model: "gpu", max: 1 }] };
  const running = nowRunning(problem, await solve(problem));
  fault.callsLeft = 0;
  expect((await solve(running)).twins.map(({ models }) => models[0])).toEqual(["soft", "gpu"]);
  expect((await solve(problem)).twins[1].rejection).toMatchObject({ unproved: true });
});

test("leastCapacity still gives a capacity that is enough", async () => {
  const problem = ladderFleet({ twins: 20, seed: 1, bounds: true });
  fault.callsLeft = 0;
  const capacity = (await leastCapacity(problem, 0.75))!;
  expect((await solve({ ...problem, capacity })).minAccuracy).toBeGreaterThanOrEqual(0.75);
});
