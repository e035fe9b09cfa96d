/** A server's input with one thing changed, and the search for a change that has an effect. */
import { isCause } from "../api/conditions.js";
import type { ServerSpec } from "../api/execution-server.js";
import { keyOf } from "../api/names.js";
import type { ServerPlan } from "../plan/plan-server.js";
import type { ServerInput } from "../plan/problem.js";
import type { ResolvedModel } from "../plan/resolve-features.js";
import { capacityFor } from "../plan/resolve-server.js";
import type { ResolvedTwin } from "../plan/resolve-twin.js";

export function withCapacity(input: ServerInput, capacity: number): ServerInput {
  return { ...input, server: { ...input.server, capacity } };
}

export function withSpec(input: ServerInput, change: Partial<ServerSpec>): ServerInput {
  return { ...input, server: { ...input.server, spec: { ...input.server.spec, ...change } } };
}

export function withTolerance(input: ServerInput, tolerance: number): ServerInput {
  return withSpec(input, { solver: { ...input.server.spec.solver, tolerance } });
}

/** Changes the twin with this key or, without a key, every twin. */
export function withTwin(input: ServerInput, key: string | undefined, change: Partial<ResolvedTwin>): ServerInput {
  const members = input.members.map((member) =>
    isCause(member.twin) || (key !== undefined && keyOf(member) !== key)
      ? member
      : { ...member, twin: { ...member.twin, ...change } },
  );
  return { ...input, members };
}

/** The twin with this key or, without a key, every twin, if its spec is valid. */
export function resolvedTwins({ members }: ServerInput, key?: string): ResolvedTwin[] {
  return members.flatMap((member) =>
    isCause(member.twin) || (key ?? keyOf(member)) !== keyOf(member) ? [] : member.twin,
  );
}

/** No selection of the twin takes more than this. */
export function heaviest(twin: ResolvedTwin, load: keyof Pick<ResolvedModel, "cpu" | "bandwidth">): number {
  return twin.features.reduce((sum, { models }, index) => {
    const declared = twin.declaredModels?.[index] ?? [];
    return sum + Math.max(...[...models, ...declared].map((model) => model[load]));
  }, 0);
}

/** A capacity at which CPU holds nothing back. */
export function ampleCapacity(input: ServerInput): number {
  const kept = [
    ...input.stranded,
    ...input.members.flatMap((member) => (isCause(member.twin) && member.delivered) || []),
  ];
  const loads = [...kept.map(({ cpu }) => cpu), ...resolvedTwins(input).map((twin) => heaviest(twin, "cpu"))];
  return capacityFor(
    input.server,
    loads.reduce((sum, cpu) => sum + cpu, 0),
  );
}

export interface Found {
  readonly value: number;
  readonly plan: ServerPlan;
}

export interface Search {
  /** A whole number that is known not to work. */
  readonly above: number;
  readonly upTo: number;
  /** A number that probably works, and is probably the least that does. */
  readonly guess?: number | undefined;
  readonly planAt: (value: number) => Promise<ServerPlan>;
  readonly works: (plan: ServerPlan) => boolean;
  /** Whether there is time for one more plan that only makes the answer smaller. Default: always. */
  readonly mayRefine?: () => boolean;
}

/** A wrong guess is seldom far off. */
const SECOND_GUESS = 1.03;

/**
 * Bisects for a whole number that works where the one below it does not. The answer has been planned, so it is
 * true even where more does not always help; where it does, and there is time, the answer is also the least.
 */
export async function findEnough(search: Search): Promise<Found | undefined> {
  const { upTo, guess = upTo, planAt, works, mayRefine = () => true } = search;
  let low = search.above;
  let found: Found | undefined;
  const probe = async (value: number): Promise<Found | undefined> => {
    if (value <= low || value >= (found?.value ?? upTo + 1)) return found;
    const plan = await planAt(value);
    if (works(plan)) return { value, plan };
    low = value;
    return found;
  };

  found = await probe(guess);
  if (found && guess < upTo && mayRefine()) found = await probe(guess - 1);
  if (!found && mayRefine()) found = await probe(Math.ceil(guess * SECOND_GUESS));
  found ??= await probe(upTo);
  while (found && mayRefine()) {
    const middle = Math.floor((low + found.value) / 2);
    if (middle <= low || middle >= found.value) break;
    found = await probe(middle);
  }
  return found;
}
