import { admit } from "./admission.js";
import { findBottleneck } from "./bottleneck.js";
import { Tally } from "./bounds/tally.js";
import { describeBest, limitsBeside } from "./calm/held-back.js";
import { keepCalm } from "./calm/keep-calm.js";
import { prepare, type Setup } from "./setup.js";
import { cpuOf, floorOf, withSlack } from "./plan.js";
import { admittedResult, boundResult, meanAccuracy, rejectedResult } from "./report.js";

import type { Options, Problem, Solution, Twin, TwinResult } from "./types.js";

/** Picks a model for every feature, so that the lowest accuracy is as high as it can be. Bad input is a RangeError. */
export async function solve(problem: Problem, options: Options = {}): Promise<Solution> {
  return solveWith(await prepare(problem, options), problem);
}

/** Also says how many steps it took, for callers that ration their solves and must not read a clock. */
export async function solveCounting(
  problem: Problem,
  options: Options,
): Promise<{ solution: Solution; steps: number }> {
  const setup = await prepare(problem, options);
  return { solution: solveWith(setup, problem), steps: setup.steps() };
}

/** Admission alone: the twins that a solve would reject, and the CPU of a plan for the others. */
export async function screen(
  problem: Problem,
  options: Options,
): Promise<{ rejected: TwinResult[]; cpu: number; steps: number }> {
  const setup = await prepare(problem, options);
  const { rejections, plan } = admit(setup, problem.capacity);
  const rejected = [...rejections].map(([twin, rejection]) => rejectedResult(twin, rejection));
  return { rejected, cpu: cpuOf(plan), steps: setup.steps() };
}

function solveWith(setup: Setup, problem: Problem): Solution {
  const { method, quotas, overcommit, newStage } = setup;
  const { capacity, bounds = [] } = problem;

  const admission = admit(setup, capacity);
  const { twins } = admission;

  const minimums = newStage();
  const base = method.meetMinimums(twins, admission.plan, withSlack(capacity), minimums);

  const search = newStage();

  const floorBudget = withSlack(capacity * overcommit);
  const start = method.highestFloor(base, floorBudget, search);

  // Overcommit buys a higher floor, and nothing else.
  const budget = Math.min(floorBudget, withSlack(Math.max(capacity, cpuOf(start.plan))));
  const calmed = keepCalm(setup, start, budget);
  const { plan, best, limitReached } = calmed;
  const bestPlan = describeBest(twins, plan, best);

  const tally = new Tally(quotas, twins, plan);
  const limits = limitsBeside(twins, calmed, quotas);
  const bottleneck = findBottleneck(setup, { start, plan, best, limits, capacity });

  const results = new Map<Twin, TwinResult>();
  twins.forEach((twin, position) => results.set(twin.source, admittedResult(twin, plan[position]!, limits[position]!)));
  for (const [twin, rejection] of admission.rejections) results.set(twin.source, rejectedResult(twin, rejection));
  const counts = new Map(
    quotas.flatMap((quota, position) => quota.bounds.map((bound) => [bound, tally.counts[position]!])),
  );
  const floor = floorOf(plan);
  const cutShort = admission.limitReached || minimums.work.reached || search.work.reached || limitReached;
  const failure = setup.highs?.failure;
  return {
    algorithm: bounds.length > 0 ? "LPRounding" : "FPTAS",
    minAccuracy: floor < Infinity ? floor : null,
    upperBound: floor < Infinity ? start.upperBound : null,
    meanAccuracy: meanAccuracy(twins, plan, floor),
    optimal: floor >= start.upperBound && !cutShort && !failure,
    cpu: cpuOf(plan),
    twins: problem.twins.map((twin) => results.get(twin)!),
    bounds: bounds.map((bound) => boundResult(bound, counts.get(bound)!, problem)),
    ...(bottleneck && { bottleneck }),
    ...(bestPlan && { bestPlan }),
    ...(failure && { warning: `${failure} The plan fits and keeps every max bound, but may not be the best.` }),
  };
}
