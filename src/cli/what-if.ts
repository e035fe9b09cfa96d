/** A server's input with one thing changed, and the search for a change that has an effect. */
import { isCause } from "../api/conditions.js";
import { keyOf } from "../api/names.js";
import type { ServerPlan } from "../plan/plan-server.js";
import type { ServerInput } from "../plan/problem.js";
import type { ResolvedModel } from "../plan/resolve-features.js";
import type { ResolvedTwin } from "../plan/resolve-twin.js";

export function withCapacity(input: ServerInput, capacity: number): ServerInput {
  return { ...input, server: { ...input.server, capacity } };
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
export function heaviest({ features }: ResolvedTwin, load: keyof Pick<ResolvedModel, "cpu" | "bandwidth">): number {
  return features.reduce((sum, { models }) => sum + Math.max(...models.map((model) => model[load])), 0);
}

/** A capacity at which CPU holds nothing back. */
export function ampleCapacity(input: ServerInput): number {
  const kept = [
    ...input.stranded,
    ...input.members.flatMap((member) => (isCause(member.twin) && member.delivered) || []),
  ];
  const loads = [...kept.map(({ cpu }) => cpu), ...resolvedTwins(input).map((twin) => heaviest(twin, "cpu"))];
  return loads.reduce((sum, cpu) => sum + cpu, 0);
}

export interface Found {
  readonly value: number;
  readonly plan: ServerPlan;
}

export interface Search {
  /** A whole number that is known not to work. */
  readonly above: number;
  readonly upTo: number;
  readonly planAt: (value: number) => Promise<ServerPlan>;
  readonly works: (plan: ServerPlan) => boolean;
}

/**
 * Bisects for a whole number that works where the one below it does not. The answer has been planned, so it is
 * true even where more does not always help; where it does, the answer is also the least.
 */
export async function findEnough({ above, upTo, planAt, works }: Search): Promise<Found | undefined> {
  if (upTo <= above) return undefined;
  let found = { value: upTo, plan: await planAt(upTo) };
  if (!works(found.plan)) return undefined;
  for (let low = above; ;) {
    const value = Math.floor((low + found.value) / 2);
    if (value <= low || value >= found.value) return found;
    const plan = await planAt(value);
    if (works(plan)) found = { value, plan };
    else low = value;
  }
}
