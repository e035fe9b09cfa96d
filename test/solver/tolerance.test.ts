import { describe, expect, test } from "vitest";
import { play, storyOf } from "../../bench/calm/churn.js";
import { capacityNear, twinsComeAndGo } from "../../bench/calm/edits.js";
import { ladderFleet } from "../../bench/solver/fleets.js";
import { leastCapacity, type Options, type Problem, type Solution, solve } from "../../src/solver/index.js";
import { bandwidthOf, cpuOf, fits, shortfallOf, sortedAccuracies, usesOf } from "./support/brute-force.js";
import {
  allFlavours,
  bothPaths,
  dice,
  nowRunning,
  randomProblem,
  range,
  seeds,
  simpleTwin,
  total,
} from "./support/cases.js";
import { checkFits, forEachSeed, planOf } from "./support/checker.js";
import { edited } from "./support/edits.js";

const SMALL = { twins: [3, 7], features: [1, 3], models: [2, 4] } satisfies Parameters<typeof randomProblem>[3];
const modelsOf = ({ twins }: Solution) => twins.map(({ models }) => models.join());

type Step = [problem: Problem, options: Options, solution: Solution];
const sequences = new Map<string, Step[]>();

/** A sequence of edits, each solved with the step before running. */
async function sequenceOf(seed: number, withBounds: boolean) {
  const d = dice(seed);
  const flavour = allFlavours[seed % allFlavours.length];
  const options = { tolerance: d.pick([0.005, 0.05, 0.1, 0.25, 1]) };
  const steps: Step[] = [];
  let problem = randomProblem(seed, flavour, withBounds, SMALL);
  for (const step of range(4)) {
    const solution = await solve(problem, options);
    steps.push([problem, options, solution]);
    problem = edited(
      nowRunning(problem, solution),
      randomProblem(seed + 1e6 * (step + 1), flavour, withBounds, SMALL),
      d,
    );
  }
  return steps;
}

/** Runs `check` on each step of a seed's sequence, which is solved once for all tests. */
async function afterEdits(seed: number, withBounds: boolean, check: (...step: Step) => Promise<void>) {
  const key = `${seed} ${withBounds}`;
  if (!sequences.has(key)) sequences.set(key, await sequenceOf(seed, withBounds));
  for (const step of sequences.get(key)!) await check(...step);
}

function shortfallIn(problem: Problem, solution: Solution) {
  const { twins, plan } = planOf(problem, solution);
  return shortfallOf(usesOf(problem, twins, plan));
}

/** Whether what runs is a whole plan that fits, and is clearly within the tolerance of `best`. */
function mayStay(problem: Problem, best: Solution, tolerance: number) {
  const { twins } = planOf(problem, best);
  const plan = twins.map(({ features, running }) =>
    features.map(({ models, minAccuracy = 0 }, k) =>
      models.find((m) => m.name === running?.[k] && m.accuracy >= minAccuracy)!,
    ),
  );
  if (twins.length === 0 || plan.flat().some((model) => !model)) return false;
  const uses = usesOf(problem, twins, plan);
  const accuracies = sortedAccuracies(plan);
  return (
    twins.every(({ uplink }, t) => fits(bandwidthOf(plan[t]), uplink)) &&
    fits(total(plan.map(cpuOf)), problem.capacity) &&
    uses.every(({ count, max }) => count <= max) &&
    shortfallOf(uses) <= shortfallIn(problem, best) &&
    accuracies[0] >= best.minAccuracy! - tolerance &&
    total(accuracies) / accuracies.length >= best.meanAccuracy! - tolerance + 1e-12
  );
}

describe.each(bothPaths)("after any edits, %s", (_, withBounds) => {
  const cases = withBounds ? 40 : 200;

  test("the plan fits, is within the tolerance, keeps what may stay, and solves to itself", async () => {
    let held = 0;
    await forEachSeed(seeds(cases), (seed) =>
      afterEdits(seed, withBounds, async (problem, options, solution) => {
        const tolerance = options.tolerance!;
        const best = await solve(problem);
        checkFits(problem, solution);
        expect(solution.twins.map(({ rejection }) => rejection)).toEqual(best.twins.map(({ rejection }) => rejection));
        expect(shortfallIn(problem, solution)).toBeLessThanOrEqual(shortfallIn(problem, best));
        expect(solution.upperBound).toBe(best.upperBound);
        expect(best.minAccuracy! - solution.minAccuracy!).toBeLessThanOrEqual(tolerance + 1e-12);
        expect(best.meanAccuracy! - solution.meanAccuracy!).toBeLessThanOrEqual(tolerance + 1e-12);
        if (mayStay(problem, best, tolerance)) {
          const { twins, results } = planOf(problem, solution);
          expect(results.map(({ models }) => models)).toEqual(twins.map(({ running }) => running));
        }
        expect(await solve(nowRunning(problem, solution), options)).toEqual(solution);
        if (solution.bestPlan) held++;
      }),
    );
    expect(held).toBeGreaterThan(cases / 4);
  });

  test("a tolerance of 0 lifts exactly the features that it is said to limit, and gives `bestPlan`", () =>
    forEachSeed(seeds(cases), (seed) =>
      afterEdits(seed, withBounds, async (problem, _, solution) => {
        const best = await solve(nowRunning(problem, solution));
        const [ours, theirs] = [planOf(problem, solution), planOf(problem, best)];
        expect(ours.results.map(({ limitedBy }) => limitedBy.map((limit) => limit === "Tolerance"))).toEqual(
          ours.plan.map((models, t) => models.map(({ accuracy }, k) => theirs.plan[t][k].accuracy > accuracy)),
        );
        const { minAccuracy, meanAccuracy } = best;
        const changedTwins = modelsOf(best).filter((models, t) => models !== modelsOf(solution)[t]).length;
        expect(solution.bestPlan).toEqual(changedTwins > 0 ? { minAccuracy, meanAccuracy, changedTwins } : undefined);
      }),
    ));

  test("acting on the bottleneck reaches `nextAccuracy`", async () => {
    const seen = new Set<string>();
    await forEachSeed(seeds(cases), (seed) =>
      afterEdits(seed, withBounds, async (problem, options, solution) => {
        const { bottleneck } = solution;
        if (bottleneck?.nextAccuracy === undefined || solution.bounds.some(({ satisfied }) => !satisfied)) return;
        const constraints = [bottleneck, ...bottleneck.also];
        const needs = (limit: string, name?: string) =>
          constraints.find(({ limitedBy, twin }) => limitedBy === limit && twin === (name ?? twin))?.needs;
        const twins = nowRunning(problem, solution)
          .twins.filter(({ running }) => running)
          .map((twin) => ({ ...twin, uplink: needs("Uplink", twin.name) ?? twin.uplink }));
        const dropsTolerance = constraints.some(({ limitedBy }) => limitedBy === "Tolerance");
        const after = await solve(
          { ...problem, twins, capacity: needs("CPU") ?? problem.capacity },
          dropsTolerance ? {} : options,
        );
        expect(bottleneck.nextAccuracy).toBeGreaterThan(solution.minAccuracy!);
        expect(after.minAccuracy).toBeGreaterThanOrEqual(bottleneck.nextAccuracy);
        seen.add(`${bottleneck.limitedBy}${dropsTolerance ? " at 0" : ""}`);
      }),
    );
    expect([...seen]).toEqual(expect.arrayContaining(["CPU", "Uplink", "Uplink at 0", "Tolerance at 0"]));
  });

  test("leastCapacity reaches its target although twins run", () =>
    forEachSeed(seeds(cases / 2), (seed) =>
      afterEdits(seed, withBounds, async (problem, options) => {
        const target = dice(seed).pick([0.25, 0.4, 0.5]);
        const capacity = await leastCapacity(problem, target, options);
        const floor = (await solve({ ...problem, capacity: capacity ?? Infinity }, options)).minAccuracy ?? 0;
        expect(floor >= target).toBe(capacity !== null);
      }),
    ));

  test("a plan that the work limit cut short fits, and solves to itself", () =>
    forEachSeed(seeds(cases / 4), (seed) =>
      afterEdits(seed, withBounds, async (problem, { tolerance }) => {
        const options = { tolerance, workLimit: 10 ** (2 + 5 * dice(seed).next()), allowOvercommit: seed % 3 === 0 };
        const solution = await solve(problem, options);
        checkFits(problem, solution, options.allowOvercommit ? 1.01 : 1);
        expect(await solve(nowRunning(problem, solution), options)).toEqual(solution);
      }),
    ));

  test.each([
    ["the capacity moves", capacityNear],
    ["twins join and leave", twinsComeAndGo],
  ])("0.005 changes at most a tenth as many of 100 twins when %s", async (_, edits) => {
    const churn = [0, 0];
    for (const seed of [1, 2, 3]) {
      const fleet = (twins: number) => ladderFleet({ twins, seed });
      const story = await storyOf({ fleet, twins: 100, withBounds, edits, count: 25, seed });
      for (const [position, tolerance] of [0, 0.005].entries()) {
        churn[position] += total((await play(story, tolerance)).map(({ changed }) => changed));
      }
    }
    expect(churn[1]).toBeLessThanOrEqual(churn[0] / 10);
  });
});

describe("with a tolerance of 0.005", () => {
  const options = { tolerance: 0.005 };
  const running = (name: string, model: string, models: Record<string, number[]>) =>
    simpleTwin(name, models, { running: [model] });

  test.each([
    [0.895, "small"],
    [0.8949, "large"],
  ])("a running model of %d beside one of 0.9 ends as %s", async (accuracy, model) => {
    const twins = [running("a", "small", { small: [accuracy, 1], large: [0.9, 2] })];
    expect(modelsOf(await solve({ capacity: 9, twins }, options))).toEqual([model]);
  });

  test("the status says what is held back, and a new twin gets its best", async () => {
    const models = { small: [0.897, 1], large: [0.9, 2] };
    const twins = [running("a", "small", models), simpleTwin("b", models)];
    expect(await solve({ capacity: 9, twins }, options)).toMatchObject({
      minAccuracy: 0.897,
      upperBound: 0.9,
      optimal: false,
      twins: [{ limitedBy: ["Tolerance"] }, { models: ["large"] }],
      bottleneck: { twin: "a", limitedBy: "Tolerance", nextAccuracy: 0.9 },
      bestPlan: { minAccuracy: 0.9, changedTwins: 1 },
    });
  });

  test("a weak twin's floor is no licence to sacrifice another twin", async () => {
    const models = { poor: [0.5, 0], good: [0.89, 9], best: [0.9, 10] };
    const twins = [
      running("weak", "only", { only: [0.5, 0] }),
      ...range(200).map((n) => running(`t${n}`, "best", models)),
    ];
    const chosen = modelsOf(await solve({ capacity: 1990, twins }, options));
    expect(chosen.filter((model) => model === "good")).toHaveLength(10);
    expect(chosen).not.toContain("poor");
  });
});
