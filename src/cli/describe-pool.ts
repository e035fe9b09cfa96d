import { splitKey } from "../api/names.js";
import type { PlannedPool } from "../plan/fleet.js";
import { counted, formatAccuracy, listed } from "./output/words.js";

const NAMED_SERVERS = 5;

export function poolName({ servers }: PlannedPool): string {
  const names = servers.map(({ key }, position) => (position === 0 ? key : splitKey(key).name));
  return listed(names, NAMED_SERVERS);
}

export function describePool({ matches, minAccuracy, upperBound }: PlannedPool): string {
  const twins = `${counted(matches.size, "twin")} by selector.`;
  if (minAccuracy === null || upperBound === null)
    return `${twins} No open server admits a twin, so there is no floor.`;
  // Rounded up, so that it stays a bound.
  const bound = Math.ceil(upperBound * 1e4 - 1e-8) / 1e4;
  const proof = upperBound === minAccuracy ? "proven optimal" : `and no placement reaches more than ${bound}`;
  return `${twins} The pool's floor is ${formatAccuracy(minAccuracy)}, ${proof}.`;
}

export interface PoolSummary {
  readonly servers: readonly string[];
  readonly twins: number;
  readonly minAccuracy: number | null;
  readonly upperBound: number | null;
}

export function poolSummary({ servers, matches, minAccuracy, upperBound }: PlannedPool): PoolSummary {
  return { servers: servers.map(({ key }) => key), twins: matches.size, minAccuracy, upperBound };
}
