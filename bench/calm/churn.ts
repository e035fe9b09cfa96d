import { solve } from "../../src/solver/index.js";
import { groupBy } from "../../src/solver/lists.js";
import { seededRandom } from "../../src/solver/random.js";
import type { Bound, Problem, Solution } from "../../src/solver/types.js";
import { capacityFor, times } from "../solver/fleets.js";
import type { Edit, Edits } from "./edits.js";

export interface Setting {
  /** A longer fleet must begin with the shorter one. */
  readonly fleet: (twins: number) => Problem;
  readonly twins: number;
  readonly withBounds: boolean;
  readonly edits: Edits;
  readonly count: number;
  readonly seed: number;
  readonly data?: string;
}

/** A fleet, and what it becomes. */
export interface Story {
  readonly first: Problem;
  readonly edits: readonly Edit[];
}

/** What one edit did. */
export interface Outcome {
  /** The twins, other than the edited one, that ran before and run other models now. */
  readonly changed: number;
  readonly floorGivenUp: number;
  readonly meanGivenUp: number;
  readonly cpuMilliseconds: number;
}

function modelsByTwin({ twins }: Solution): Map<string, readonly string[]> {
  return new Map(twins.filter(({ admitted }) => admitted).map(({ name, models }) => [name, models]));
}

export async function storyOf({ fleet, twins: size, withBounds, edits, count, seed, data }: Setting): Promise<Story> {
  const all = fleet(size + count).twins;
  const twins = all.slice(0, size);
  const unbounded = { twins, capacity: capacityFor(twins) };
  const first = withBounds ? { ...unbounded, bounds: await bindingBounds(unbounded) } : unbounded;
  const sequence = edits({ problem: first, newcomers: all.slice(size), random: seededRandom(seed), data });
  return { first, edits: times(count, () => sequence.next().value) };
}

/** Solves each edit with the plan before it running, as the operator does. */
export async function play({ first, edits }: Story, tolerance: number): Promise<Outcome[]> {
  let running = modelsByTwin(await solve(first, { tolerance }));
  const outcomes: Outcome[] = [];
  for (const { problem, twin: edited } of edits) {
    const twins = problem.twins.map((twin) => ({ ...twin, running: running.get(twin.name) }));
    const began = process.cpuUsage();
    const solution = await solve({ ...problem, twins }, { tolerance });
    const { user, system } = process.cpuUsage(began);
    const planned = modelsByTwin(solution);
    const others = twins.filter(({ name, running: before }) => before && name !== edited);
    const best = solution.bestPlan ?? solution;
    outcomes.push({
      changed: others.filter(({ name, running: before }) => before?.join() !== planned.get(name)?.join()).length,
      floorGivenUp: Math.max(0, (best.minAccuracy ?? 0) - (solution.minAccuracy ?? 0)),
      // The best plan is best in its lowest accuracies, so a kept plan may well have the higher mean.
      meanGivenUp: Math.max(0, (best.meanAccuracy ?? 0) - (solution.meanAccuracy ?? 0)),
      cpuMilliseconds: (user + system) / 1000,
    });
    running = planned;
  }
  return outcomes;
}

/**
 * Five bounds that bind, each on the model that most twins would run for one feature. Three cap it at four fifths of
 * that use. Two ask for that use and a tenth of the other twins that offer it.
 */
async function bindingBounds(problem: Problem): Promise<Bound[]> {
  const { twins } = await solve(problem);
  return problem.twins[0]!.features.slice(0, 5).map(({ name: feature }, position): Bound => {
    const users = groupBy(twins, ({ models }) => models[position]!);
    const [model, { length: uses }] = [...users].sort(([, a], [, b]) => b.length - a.length)[0]!;
    if (position < 3) return { feature, model, max: Math.floor(uses * 0.8) };
    const offers = problem.twins.filter(({ features }) =>
      features[position]!.models.some(({ name }) => name === model),
    );
    return { feature, model, min: uses + Math.floor((offers.length - uses) / 10) };
  });
}
