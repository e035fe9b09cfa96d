import type { Placement, PoolProblem, PoolServer, Problem, Twin } from "../../src/solver/index.js";
import { seededRandom } from "../../src/solver/random.js";
import { ladderFleet, sum, times, twinName, uniform } from "../solver/fleets.js";

const SPEEDS = [1, 1.5, 2.2];

const serverName = (position: number): string => `server-${String(position).padStart(3, "0")}`;

/** The ladder fleet, with its capacity dealt out to servers of which the largest has up to three times the smallest's. */
export function ladderPool(twinCount: number, serverCount: number, seed = 1, fleet = ladderFleet): PoolProblem {
  const { twins, capacity, resources } = fleet({ twins: twinCount, seed });
  const random = seededRandom(seed + 1);
  const shares = times(serverCount, () => uniform(random, 1, 3));
  const total = sum(shares, (share) => share);
  return {
    twins,
    servers: shares.map((share, position) => ({
      name: serverName(position),
      capacity: (capacity * share) / total,
      resources:
        resources &&
        Object.fromEntries(Object.entries(resources).map(([name, limit]) => [name, (limit * share) / total])),
    })),
  };
}

export function asOneServer({ servers, twins }: PoolProblem): Problem {
  const names = Object.keys(servers[0]?.resources ?? {});
  const resources = Object.fromEntries(names.map((name) => [name, sum(servers, (server) => server.resources![name]!)]));
  return { twins, resources, capacity: sum(servers, ({ capacity }) => capacity) };
}

/** Servers of three speeds, which every other twin gains from: the rest state their costs in time. */
export function withClocks({ servers, twins }: PoolProblem): PoolProblem {
  const at = ({ features }: Twin, speed: number): Pick<Twin, "features"> => ({
    features: features.map((feature) => ({
      ...feature,
      models: feature.models.map((model) => ({ ...model, cpu: model.cpu / speed })),
    })),
  });
  return {
    servers: servers.map((server, position) => ({
      ...server,
      capacity: server.capacity * 0.75,
      hardware: String(SPEEDS[position % SPEEDS.length]),
    })),
    twins: twins.map((twin, position) =>
      position % 2 ? twin : { ...twin, costs: Object.fromEntries(SPEEDS.map((speed) => [speed, at(twin, speed)])) },
    ),
  };
}

/** Each size is the CPU of a twin's better model, so the floor is 1 exactly when the sizes are packed. */
export function binPackingPool(sizes: readonly number[], capacity: number, bins: number): PoolProblem {
  const twins = sizes.map((size, position): Twin => {
    const models = [
      { name: "lesser", accuracy: 0.5, cpu: 1, bandwidth: 0 },
      { name: "better", accuracy: 1, cpu: size, bandwidth: 0 },
    ];
    return { name: twinName(position), uplink: 0, features: [{ name: "f", models }] };
  });
  return { twins, servers: times(bins, (position) => ({ name: serverName(position), capacity })) };
}

export function nowPlaced(pool: PoolProblem, placement: Placement): PoolProblem {
  const servers = new Map(placement.twins.map(({ name, server }) => [name, server]));
  const twins = pool.twins.map((twin) => {
    const server = servers.get(twin.name);
    return server ? { ...twin, server, running: [] } : twin;
  });
  return { ...pool, twins };
}

export function twinsOn({ twins }: PoolProblem, server: PoolServer, layout: readonly (string | null)[]): Twin[] {
  return twins
    .filter((_, position) => layout[position] === server.name)
    .map((twin) => ({ ...twin, ...twin.costs?.[server.hardware ?? ""] }));
}
