// Times one solver on one fleet. It runs as a process of its own, so that the peak memory is that solver's alone.
import { loadHighs } from "../../src/solver/bounds/highs.js";
import type * as Solver from "../../src/solver/index.js";
import { type Case, CASES, type CaseName, type Inputs } from "./cases.js";
import { peerFloor } from "./peer.js";
import { type Mode, OutOfTime, solveProgram } from "./program.js";
import { median } from "./report.js";

export interface Request extends Inputs {
  readonly name: CaseName;
  readonly solver: "twinpick" | "peer";
  readonly runs: number;
  /** Seconds for one run of the peer. */
  readonly peerLimit: number;
}

export interface Measurement {
  readonly twins: number;
  readonly floor: number | null;
  readonly upperBound?: number | null;
  /** The peer ran into its time limit, and has no floor. */
  readonly unfinished?: boolean;
  /** An unfinished peer proved, at least, that twinpick's floor cannot be beaten. */
  readonly confirms?: boolean;
  readonly milliseconds: number;
  /** Resident memory with the fleet built and nothing solved, and at its peak. */
  readonly startMiB: number;
  readonly peakMiB: number;
  /** The other twins whose models change when one twin joins. */
  readonly churn?: number;
  /** With named resources: the share of each limit that the plan uses. */
  readonly used?: Readonly<Record<string, number>>;
}

type Answer = Pick<Measurement, "floor" | "upperBound" | "unfinished" | "used">;

const WARM_UP_RUNS = 5;
const PEER_WARM_UP_SECONDS = 3;

// The built package, as its users get it.
const { solve } = (await import(new URL("../../dist/solver/index.js", import.meta.url).href)) as typeof Solver;

async function twinpick(problem: Solver.Problem): Promise<() => Promise<Answer>> {
  for (let run = 0; run < WARM_UP_RUNS; run++) await solve(problem);
  return async () => {
    const { minAccuracy, upperBound, cpu, uses = {} } = await solve(problem);
    const shares = Object.entries(problem.resources ?? {}).map(
      ([name, limit]) => [name, (uses[name] ?? 0) / limit] as const,
    );
    const used = problem.resources && { CPU: cpu / problem.capacity, ...Object.fromEntries(shares) };
    return { floor: minAccuracy, upperBound, used };
  };
}

async function peer(problem: Solver.Problem): Promise<() => Promise<Answer>> {
  const highs = await loadHighs();
  const within = (seconds: number): Mode => ({ deadline: performance.now() + 1000 * seconds });
  const twins = problem.twins.slice(0, Math.ceil(problem.twins.length / 20));
  inTime(() => peerFloor(highs, { capacity: problem.capacity / 20, twins }, within(PEER_WARM_UP_SECONDS)));
  return () => {
    const floor = inTime(() => peerFloor(highs, problem, within(request.peerLimit)));
    return Promise.resolve(floor === undefined ? { floor: null, unfinished: true } : { floor });
  };
}

/** What a peer that cannot find the floor may still tell: that there is none above `floor`. */
async function refutesAbove(problem: Solver.Problem, floor: number): Promise<boolean> {
  const highs = await loadHighs();
  const deadline = performance.now() + 1000 * request.peerLimit;
  return inTime(() => !solveProgram(highs, problem, floor + 1e-12, { deadline })) ?? false;
}

function inTime<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    if (error instanceof OutOfTime) return undefined;
    throw error;
  }
}

async function churnOf(problem: Solver.Problem): Promise<number> {
  const others = problem.twins.slice(0, -1);
  const before = (await solve({ ...problem, twins: others })).twins;
  const twins = problem.twins.map((twin, t) => (before[t]?.admitted ? { ...twin, running: before[t].models } : twin));
  const after = (await solve({ ...problem, twins })).twins;
  return before.filter(({ models }, t) => models.join() !== after[t]!.models.join()).length;
}

const request = JSON.parse(process.argv[2]!) as Request;
const { build, shortfall = 0 }: Case = CASES[request.name];
const problem = build(request);
const startMiB = process.memoryUsage.rss() / 2 ** 20;
const warmSolver = await { twinpick, peer }[request.solver](problem);
const durations: number[] = [];
let answer: Answer = { floor: null };
for (let run = 0; run < request.runs && !answer.unfinished; run++) {
  const began = performance.now();
  answer = await warmSolver();
  durations.push(performance.now() - began);
}
const peakMiB = process.resourceUsage().maxRSS / 1024;
const measurement: Measurement = {
  ...answer,
  twins: problem.twins.length,
  milliseconds: median(durations),
  startMiB,
  peakMiB,
  ...(answer.unfinished && {
    confirms: await refutesAbove(problem, ((await solve(problem)).minAccuracy ?? 0) + shortfall),
  }),
  ...(request.solver === "twinpick" && problem.twins.length > 1 && { churn: await churnOf(problem) }),
};
console.log(JSON.stringify(measurement));
