/** The operator against a real control plane, beside a bare client that makes the same writes and a bare solve. */
import { Command } from "commander";
import { solve } from "../src/solver/index.js";
import { timeBareWrites } from "./cluster/bare-client.js";
import { compareDirectedEdits, type Direction } from "./cluster/directed-edits.js";
import { fleetOf, withFleet, type Shape } from "./cluster/fleet.js";
import { measureColdStart, type ColdStart } from "./cluster/cold-start.js";
import { measureOperator } from "./cluster/measure-operator.js";
import { measureOtherPods } from "./cluster/other-pods.js";
import { withReadyPods } from "./cluster/pods.js";
import { measureScraping } from "./cluster/scraping.js";
import { sum } from "./solver/fleets.js";
import { median } from "./solver/report.js";

const OTHER_PODS = 5000;
/** How many times as long an edit that waits for no other twin may take with workloads as without. */
const UNHINDERED_EDIT_TARGET = 1.5;
const editCountFor = (twins: number): number => (twins > 1000 ? 5 : 11);
const round = (value: number): number => Number(value.toFixed(2));

/** Times the library alone on the same fleet, warm. */
async function solveTimer(shape: Shape): Promise<() => Promise<number>> {
  const problem = fleetOf(shape);
  const time = async (): Promise<number> => {
    const started = performance.now();
    await solve(problem);
    return (performance.now() - started) / 1000;
  };
  for (let run = 0; run < 3; run++) await time();
  return async () => median([await time(), await time(), await time()]);
}

/** The two take turns, each on a fresh control plane, because the machine's speed drifts by more than they differ. */
async function compareColdStarts(shape: Shape, first: ColdStart, rounds: number): Promise<Record<string, unknown>> {
  const pairs: { operator: number; bare: number }[] = [];
  while (pairs.length < rounds) {
    const { seconds, written, events } =
      pairs.length === 0 ? first : await withFleet(shape, (plane, api) => measureColdStart(plane, api, shape));
    const bare = await withFleet(shape, (_, api) => timeBareWrites(api, written, events));
    pairs.push({ operator: seconds, bare });
    console.error(`${shape.twins} twins: cold start ${round(seconds)} s, bare client ${round(bare)} s`);
  }
  const ratios = pairs.map(({ operator, bare }) => round(operator / bare));
  return {
    [`cold start, median of ${rounds}, s`]: round(median(pairs.map(({ operator }) => operator))),
    "bare client, s": round(median(pairs.map(({ bare }) => bare))),
    "cold start / bare client": median(ratios),
    "the same, least and most": `${Math.min(...ratios)} to ${Math.max(...ratios)}`,
  };
}

async function measureFleet(shape: Shape, rounds: number): Promise<void> {
  const { twins, bounds, workloads } = shape;
  console.error(`${twins} twins: the operator`);
  const timeSolve = await solveTimer(shape);
  const figures = await withFleet(shape, (plane, api) => {
    const measure = (): ReturnType<typeof measureOperator> =>
      measureOperator(plane, api, shape, editCountFor(twins), timeSolve);
    return workloads ? withReadyPods(api, measure) : measure();
  });
  // With workloads, most of the time is the controllers', which no bare client could stand for.
  const coldStarts = workloads
    ? { "cold start, s": round(figures.coldStart.seconds) }
    : await compareColdStarts(shape, figures.coldStart, rounds);
  const { edits } = figures;
  const solveSeconds = median(edits.map((edit) => edit.solveSeconds));
  const editSeconds = median(edits.map(({ seconds }) => seconds));
  console.log(
    `${twins} twins of 10 features x 6 models${bounds ? ", five bounds" : ""}${workloads ? ", with Deployments" : ""}`,
  );
  console.table({
    ...coldStarts,
    "writes in the cold start, Events apart": figures.coldStart.writes,
    [`edit to ConfigMap, median of ${edits.length}, s`]: round(editSeconds),
    "bare solve, s": Number(solveSeconds.toFixed(3)),
    "edit / bare solve": round(editSeconds / solveSeconds),
    "CPU for one edit, median, core s": round(median(edits.map(({ coreSeconds }) => coreSeconds))),
    "writes for those edits": sum(edits, ({ writes }) => writes),
    "selections and statuses that they changed": sum(edits, ({ changed }) => changed),
    "peak memory, MiB": Math.round(figures.peakMiB),
    "writes when idle": figures.idleWrites,
    "writes after a restart": figures.restartWrites,
  });
  if (workloads) await measureDirectedEdits(shape);
}

async function measureDirectedEdits(shape: Shape): Promise<void> {
  console.error(`${shape.twins} twins: shrinking and growing edits, with Deployments and without`);
  const count = editCountFor(shape.twins);
  const pairs = await compareDirectedEdits(shape, count);
  const row = (direction: Direction): Record<string, unknown> => {
    const withWorkloads = median(pairs[direction].map((pair) => pair.withWorkloads));
    const without = median(pairs[direction].map((pair) => pair.without));
    const ratios = pairs[direction].map((pair) => round(pair.withWorkloads / pair.without));
    return {
      "with Deployments, s": Number(withWorkloads.toFixed(3)),
      "without, s": Number(without.toFixed(3)),
      "with / without": round(withWorkloads / without),
      "single pairs": `${Math.min(...ratios)} to ${Math.max(...ratios)}`,
    };
  };
  console.log(`${shape.twins} twins: edit to ConfigMap, medians of ${count}`);
  console.table({
    "shrinking: waits for no other twin": { ...row("shrinking"), target: `at most ${UNHINDERED_EDIT_TARGET}` },
    "growing: may wait for others to shrink": row("growing"),
  });
}

async function measurePodsOfOthers(): Promise<void> {
  const shape = { twins: 100, bounds: false, workloads: false };
  const { alone, beside } = await withFleet(shape, (plane, api) => measureOtherPods(plane, api, OTHER_PODS));
  console.log(`${shape.twins} twins beside ${OTHER_PODS} pods that are not twinpick's`);
  console.table({
    "peak memory without them, MiB": Math.round(alone.peakMiB),
    "peak memory with them, MiB": Math.round(beside.peakMiB),
    "passes while each of them changes": beside.passes,
  });
}

async function measureMeasuring(twins: number): Promise<void> {
  const shape = { twins, bounds: false, workloads: true, ownPods: true };
  const { declared, first, measured } = await withFleet(shape, (plane, api) => measureScraping(plane, api, shape));
  console.log(`${twins} twins of 10 features x 6 models, read every 5 s`);
  console.table({
    "readings a second": round(measured.readingsPerSecond),
    "cores without metrics": Number(declared.cores.toFixed(3)),
    "cores with them": Number(measured.cores.toFixed(3)),
    "peak memory without metrics, MiB": Math.round(declared.peakMiB),
    "peak memory with them, MiB": Math.round(measured.peakMiB),
    "peak memory while all first figures are planned, MiB": Math.round(first.peakMiB),
    "writes after a restart": measured.writes,
  });
}

const command = new Command("npm run bench:cluster --")
  .option("--twins <counts>", "fleet sizes, separated by commas", "1000,10000")
  .option(
    "--rounds <count>",
    "cold starts to time beside the bare client (default: 5 up to 1,000 twins, else 1)",
    Number,
  )
  .option("--bounds", "give the server the five model bounds")
  .option("--workloads", "give each twin a Deployment, and time shrinking and growing edits with and without")
  .option("--other-pods", `measure only what ${OTHER_PODS} pods that are not twinpick's cost`)
  .option("--metrics", "measure only what reading every twin's metrics costs")
  .parse();
const options = command.opts<{
  twins: string;
  rounds?: number;
  bounds?: boolean;
  workloads?: boolean;
  otherPods?: boolean;
  metrics?: boolean;
}>();
const sizes = options.twins.split(",").map(Number);
if (!sizes.every((size) => Number.isInteger(size) && size >= 20))
  command.error("--twins takes counts of at least 20, such as 1000,10000");
const { rounds, bounds = false, workloads = false } = options;
if (rounds !== undefined && !(Number.isInteger(rounds) && rounds > 0))
  command.error("--rounds takes a count, such as 5");

if (options.otherPods) await measurePodsOfOthers();
else if (options.metrics) for (const twins of sizes) await measureMeasuring(twins);
else for (const twins of sizes) await measureFleet({ twins, bounds, workloads }, rounds ?? (twins > 1000 ? 1 : 5));
