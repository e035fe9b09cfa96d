import { GuardedHighs } from "./bounds/highs.js";
import { mergeBounds, type Quota, type Quotas } from "./bounds/quotas.js";
import { withBounds } from "./bounds/with-bounds.js";
import { type FlatTwin, flattenTwins } from "./flat-twin.js";
import { type Method, withoutBounds } from "./method.js";
import { Selector } from "./selector.js";
import type { Options, Problem } from "./types.js";
import { checkProblem, readOptions, type Settings } from "./validate.js";
import { Work } from "./work.js";

/** What every stage of one solve is given. */
export interface Setup {
  readonly flatTwins: readonly FlatTwin[];
  readonly quotas: readonly Quota[];
  readonly method: Method;
  /** Absent when no bound counts a model of any twin. */
  readonly highs: GuardedHighs | undefined;
  /** How far the CPU may exceed the capacity for the floor's sake, as a factor. */
  readonly overcommit: number;
  readonly tolerance: number;
  /** A selector with a fresh share of the work. What one stage spends then cannot change another's answer. */
  readonly newStage: () => Selector;
  /** The steps that all stages have taken so far. */
  readonly steps: () => number;
}

const STAGE_SHARE = 1 / 10;

export async function prepare(problem: Problem, options: Options): Promise<Setup> {
  const settings = readOptions(options);
  checkProblem(problem);
  const flat = flatten(problem);
  return setUp(flat, settings, flat.isBounded ? await GuardedHighs.load() : undefined);
}

interface FlatProblem {
  readonly quotas: Quotas;
  readonly flatTwins: readonly FlatTwin[];
  readonly isBounded: boolean;
}

export function flatten({ twins, bounds = [] }: Problem): FlatProblem {
  const quotas = mergeBounds(bounds, twins.length);
  const flatTwins = flattenTwins(twins, quotas);
  return { quotas, flatTwins, isBounded: flatTwins.some(({ counted }) => counted.length > 0) };
}

export function setUp(flat: FlatProblem, settings: Settings, loaded: GuardedHighs | undefined): Setup {
  const { quotas, flatTwins } = flat;
  const { rounds, seed } = settings;
  const highs = flat.isBounded ? loaded : undefined;
  const stages: Work[] = [];
  return {
    flatTwins,
    quotas: quotas.list,
    method: highs ? withBounds({ highs, quotas: quotas.list, rounds, seed }) : withoutBounds,
    highs,
    tolerance: settings.tolerance,
    overcommit: settings.allowOvercommit ? 1 + settings.epsilon : 1,
    newStage: () => {
      const work = new Work(settings.workLimit * STAGE_SHARE);
      stages.push(work);
      return new Selector(settings.epsilon, work);
    },
    steps: () => stages.reduce((sum, { spent }) => sum + spent, 0),
  };
}
