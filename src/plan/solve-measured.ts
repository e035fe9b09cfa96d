/**
 * Solving with measured costs, which must never reject a running twin. Declared costs alone decide who has to go, since
 * only an edit changes those. Measured costs then pick the models, and can keep a newcomer out.
 */
import { leastCapacity } from "../solver/least-capacity.js";
import { screen, solveCounting } from "../solver/solve.js";
import type { Options, Problem, Solution, Twin } from "../solver/types.js";

/** More than any two priorities differ by. */
const PRECEDENCE = 2 ** 33;

export async function solveMeasured(
  measured: Problem,
  declared: Problem,
  options: Options,
): Promise<{ solution: Solution; steps: number }> {
  let steps = 0;
  const counted = async <Result extends { steps: number }>(work: Promise<Result>): Promise<Result> => {
    const result = await work;
    steps += result.steps;
    return result;
  };
  const { rejected } = await counted(screen(declared, options));
  const results = new Map(rejected.map((result) => [result.name, result]));
  const lowestDisplaced = declared.twins.reduce(
    (lowest, { name, running, priority = 0 }) => (running && results.has(name) ? Math.min(lowest, priority) : lowest),
    Infinity,
  );
  // A newcomer for which a running twin has made way is let in too, or that one would have stopped for nothing.
  const mustStay = ({ running, priority = 0 }: Twin): boolean => running !== undefined || priority > lowestDisplaced;
  const staying = new Set(
    declared.twins.filter((twin) => !results.has(twin.name) && mustStay(twin)).map(({ name }) => name),
  );
  const ranked = ({ twins }: Problem): Twin[] =>
    twins
      .filter(({ name }) => !results.has(name))
      .map((twin) => (staying.has(twin.name) ? { ...twin, priority: (twin.priority ?? 0) + PRECEDENCE } : twin));

  const twins = ranked(measured);
  let { solution } = await counted(solveCounting({ ...measured, twins }, options));
  const keepsAll = (): boolean => solution.twins.every(({ name, admitted }) => admitted || !staying.has(name));
  if (!keepsAll()) {
    const onlyStaying = (all: readonly Twin[]): Problem => ({
      ...measured,
      capacity: Infinity,
      twins: all.filter(({ name }) => staying.has(name)),
    });
    const leastFor = (all: readonly Twin[]): ReturnType<typeof screen> => counted(screen(onlyStaying(all), options));
    let least = await leastFor(twins);
    let linked = twins;
    if (least.rejected.length > 0) {
      // A `max` bound or a limit denies some twin the models that its measured link carries. By declared inputs all have a place.
      const byDeclared = ranked(declared);
      linked = twins.map((twin, index) => withLinkOf(byDeclared[index] ?? twin, twin));
      least = await leastFor(linked);
    }
    const strict = { ...options, allowOvercommit: false };
    // Given all the CPU, admission spends it to spare the other resources, so its plan is then only the last resort.
    const leaner = measured.resources && (await leastToAdmit(onlyStaying(linked), strict));
    for (const cpu of new Set([Math.min(leaner ?? Infinity, least.cpu), least.cpu])) {
      const capacity = Math.max(measured.capacity, cpu);
      ({ solution } = await counted(solveCounting({ ...measured, capacity, twins: linked }, strict)));
      if (keepsAll()) break;
    }
  }

  for (const result of solution.twins) results.set(result.name, result);
  const optimal = solution.optimal && !rejected.some(({ rejection = {} }) => "unproved" in rejection);
  return {
    solution: { ...solution, optimal, twins: measured.twins.flatMap(({ name }) => results.get(name) ?? []) },
    steps,
  };
}

/** A `min` bound is not worth an overload. */
function leastToAdmit(problem: Problem, options: Options): Promise<number | null> {
  const bounds = problem.bounds?.map((bound) => ({ ...bound, min: undefined }));
  return leastCapacity({ ...problem, bounds }, 0, { ...options, tolerance: 0 });
}

function withLinkOf(source: Twin, twin: Twin): Twin {
  const features = twin.features.map((feature, index) => ({
    ...feature,
    models: feature.models.map((model, position) => ({
      ...model,
      bandwidth: source.features[index]?.models[position]?.bandwidth ?? model.bandwidth,
    })),
  }));
  return { ...twin, uplink: source.uplink, features };
}
