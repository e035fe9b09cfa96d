/** Other ways to place twins that may go anywhere and cost the same everywhere. */
import type { Highs } from "highs";
import type { PoolProblem } from "../../src/solver/index.js";
import { flatten } from "../../src/solver/setup.js";
import { Selector } from "../../src/solver/selector.js";
import { Work } from "../../src/solver/work.js";
import { times } from "../solver/fleets.js";

/** Each twin's server. */
export type Layout = readonly (string | null)[];

const BISECTIONS = 12;

export function roundRobin({ servers, twins }: PoolProblem): Layout {
  return twins.map((_, position) => servers[position % servers.length]!.name);
}

/** Each twin's least CPU at a floor. */
function sizer({ twins }: PoolProblem): (threshold: number) => number[] {
  const flat = new Map(flatten({ capacity: 0, twins }).flatTwins.map((twin) => [twin.source, twin]));
  const selector = new Selector(0.01, new Work(Infinity));
  return (threshold) => twins.map((twin) => selector.atThreshold(flat.get(twin)!, threshold)?.cpu ?? Infinity);
}

/** As Kubernetes' scheduler would, were each twin to request what its cheapest models take. */
export function leastLoadedFirst(pool: PoolProblem): Layout {
  const servers = pool.servers.map((server) => ({ ...server, load: 0 }));
  return sizer(pool)(0).map((size) => {
    const share = ({ load, capacity }: (typeof servers)[number]): number => (load + size) / capacity;
    const server = servers.reduce((least, each) => (share(each) < share(least) ? each : least));
    server.load += size;
    return server.name;
  });
}

function assign(highs: Highs, { servers }: PoolProblem, sizes: readonly number[], seconds: number): Layout | undefined {
  const size = { numCols: sizes.length * servers.length, numRows: sizes.length + servers.length };
  const indices = sizes.flatMap((_, twin) => servers.flatMap((_, server) => [twin, sizes.length + server]));
  const values = sizes.flatMap((cpu) => servers.flatMap(({ capacity }) => [1, cpu / capacity]));
  const each = <T>(value: T): T[] => times(size.numCols, () => value);
  const data = {
    ...size,
    colCost: each(0),
    colLower: each(0),
    colUpper: each(1),
    rowLower: times(size.numRows, (row) => Number(row < sizes.length)),
    rowUpper: times(size.numRows, () => 1),
    matrix: {
      format: "csc",
      ...size,
      starts: times(size.numCols + 1, (column) => 2 * column),
      indices,
      values,
    } as const,
    integrality: each(highs.constants.variableType.integer),
  };
  return highs.withModel(data, (program) => {
    program.options.set({ output_flag: false, time_limit: seconds });
    if (program.run().modelStatus !== highs.constants.modelStatus.optimal) return undefined;
    const { colValue } = program.getSolution();
    return sizes.map((_, twin) => servers.find((_, server) => colValue[twin * servers.length + server]! > 0.5)!.name);
  });
}

/**
 * Bisects the floor with one assignment program at each. HiGHS is given each twin's least CPU, so it is spared the
 * choice of models. A question may take a third of the time that is left, and counts as a no after that.
 */
export function byIntegerProgram(highs: Highs, pool: PoolProblem, seconds: number): Layout {
  const deadline = performance.now() + 1000 * seconds;
  const sizesAt = sizer(pool);
  let best: Layout = pool.twins.map(() => null);
  for (let [low, high, round] = [0.5, 1, 0]; round < BISECTIONS && performance.now() < deadline; round++) {
    const threshold = (low + high) / 2;
    const sizes = sizesAt(threshold);
    const left = Math.max(0, deadline - performance.now()) / 1000;
    const layout = sizes.includes(Infinity) ? undefined : assign(highs, pool, sizes, left / 3);
    if (layout) [best, low] = [layout, threshold];
    else high = threshold;
  }
  return best;
}
