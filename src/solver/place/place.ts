import { GuardedHighs } from "../bounds/highs.js";
import { seededRandom } from "../random.js";
import { Selector } from "../selector.js";
import { checkPool, readOptions } from "../validate.js";
import { Work } from "../work.js";
import { PoolAdmission } from "./admission.js";
import { BoundedServers, isBounded } from "./bounded.js";
import { FloorSearch } from "./floor.js";
import { Levels } from "./levels.js";
import { Packer } from "./packer.js";
import { formOn, isMoved, NOWHERE, readPool } from "./pool.js";
import type { PlacedTwin, Placement, PlaceOptions, PoolProblem } from "./types.js";

export const LEAST_GAIN = 0.005;

/**
 * Gives each twin a server: so that as many as possible are admitted, by priority, and then so that the lowest floor is
 * as high as it can be. `solve` then picks each server's models. Bad input is a RangeError.
 */
export async function place(problem: PoolProblem, options: PlaceOptions = {}): Promise<Placement> {
  const { tolerance, seed, workLimit, epsilon } = readOptions({
    ...options,
    tolerance: options.tolerance ?? LEAST_GAIN,
  });
  checkPool(problem);
  const pool = readPool(problem);
  const work = new Work(workLimit);
  const highs = pool.servers.some(isBounded) ? await GuardedHighs.load() : undefined;
  const levels = new Levels(pool, new Selector(epsilon, work));
  const packer = new Packer(pool, levels, new BoundedServers(pool, highs, work), seededRandom(seed));

  const admission = new PoolAdmission(packer);
  const hasFloor = admission.layout.some(
    (server, twin) => server !== NOWHERE && pool.forms[formOn(pool, twin, server)]!.features.length > 0,
  );
  const search = hasFloor ? new FloorSearch(packer, admission.layout) : undefined;
  const { layout, floor } = search?.run(tolerance) ?? { layout: admission.layout, floor: null };

  const results = new Map(
    pool.twins.map(({ source, choice }, twin): [object, PlacedTwin] => {
      const { name } = source;
      const server = pool.servers[layout[twin]!]?.name;
      if (server === undefined) {
        const isOwnFault = choice.servers.length > 0 && admission.leastSize(twin) === Infinity;
        return [source, { name, server: null, rejection: isOwnFault ? "NoSelection" : "NoRoom" }];
      }
      const movedFor = isMoved(pool, admission.layout, twin) ? "Admission" : "Floor";
      return [source, { name, server, ...(isMoved(pool, layout, twin) && { movedFor }) }];
    }),
  );
  const upperBound = search?.upperBound ?? null;
  return {
    minAccuracy: floor,
    upperBound,
    optimal: floor === upperBound && admission.proved,
    twins: problem.twins.map((twin) => results.get(twin)!),
    steps: work.spent,
  };
}
