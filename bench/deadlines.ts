import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { Command } from "commander";
import { whyNoNode } from "../tools/node/requirements.js";
import { chart } from "./deadlines/chart.js";
import { PLANNED } from "./deadlines/contenders.js";
import { readLadder } from "./deadlines/ladder.js";
import { readTraces } from "./deadlines/links.js";
import { runContenders } from "./deadlines/run.js";
import { BEST_MODELS_LINK_SHARE, BEST_MODELS_SHARE, type Samples, type Scenario, TWINS } from "./deadlines/scenario.js";
import { tables } from "./deadlines/tables.js";
import { quit } from "./solver/report.js";
import { wholeNumber } from "./whole-number.js";

const MANIFESTS = "examples/onnx-twin/manifests.yaml";

interface Options {
  readonly phaseSeconds: number;
  readonly cutTo: number;
  readonly only?: string[];
  readonly profiled?: string;
  readonly out: string;
  readonly history?: string;
  readonly redraw?: boolean;
}

const command = new Command("npm run bench:deadlines --")
  .argument("[folder]", "link traces, as .csv files with the columns duration_ms and kbps")
  .option("--phase-seconds <count>", "the length of each phase", wholeNumber, 120)
  .option("--cut-to <percent>", "what the cut leaves of the capacity", wholeNumber, 12)
  .option("--only <contenders...>", "Declared, Measured or the name of a model")
  .option("--profiled <file>", "take the costs from these manifests, and do not run twinpick profile")
  .option("--out <stem>", "write STEM.json.gz, the samples, and STEM.svg, the chart", "docs/figures/deadlines")
  .option("--history <file>", "write every version of the twins and servers, as lines of JSON")
  .option("--redraw", "run nothing: make the tables and the chart from STEM.json.gz")
  .parse();
const options = command.opts<Options>();

function profile(): string {
  if (options.profiled !== undefined) return readFileSync(options.profiled, "utf8");
  const twin = [process.execPath, "examples/onnx-twin/dist/main.js", "both"];
  return execFileSync(process.execPath, ["dist/cli/main.js", "profile", "-f", MANIFESTS, "--", ...twin], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
}

async function measure(folder: string): Promise<Samples> {
  const { phaseSeconds, cutTo } = options;
  // Before the profile, which takes a while.
  const known = [...readLadder(readFileSync(MANIFESTS, "utf8")).ladder.map(({ name }) => name), ...PLANNED];
  const contenders = [...new Set(options.only ?? known)];
  if (!contenders.every((each) => known.includes(each))) quit(`--only takes any of ${known.join(", ")}.`);
  if (cutTo < 10 || cutTo > 100) quit("--cut-to takes a percentage from 10 to 100.");
  readTraces(folder, TWINS, phaseSeconds, 1);
  const reason = await whyNoNode();
  if (reason !== undefined) quit(`This machine cannot run a node: ${reason}. Run this as root on Linux.`);
  mkdirSync(dirname(options.out), { recursive: true });

  const { ladder, periodSeconds } = readLadder(profile());
  const best = ladder.at(-1)!;
  const cores = (TWINS * best.cpuSeconds) / periodSeconds / BEST_MODELS_SHARE;
  const traces = readTraces(folder, TWINS, phaseSeconds, best.bits / periodSeconds / BEST_MODELS_LINK_SHARE);
  const scenario: Scenario = {
    phaseSeconds,
    periodSeconds,
    ladder,
    cores,
    coresAfterCut: (cores * cutTo) / 100,
    traces,
  };

  const { samples, changes } = await runContenders(scenario, contenders);
  writeFileSync(`${options.out}.json.gz`, gzipSync(JSON.stringify(samples)));
  if (options.history) writeFileSync(options.history, changes.map((change) => `${JSON.stringify(change)}\n`).join(""));
  return samples;
}

try {
  const samples = options.redraw
    ? (JSON.parse(gunzipSync(readFileSync(`${options.out}.json.gz`)).toString()) as Samples)
    : await measure(command.args[0] ?? quit("Name a folder of link traces. See docs/deadlines.md."));
  console.log(`${samples.machine}\nTraces: ${samples.scenario.traces.map(({ name }) => name).join(", ")}`);
  for (const [title, table] of Object.entries(tables(samples))) console.log(`\n${title}\n\n${table}`);
  writeFileSync(`${options.out}.svg`, chart(samples));
} catch (error) {
  quit(error instanceof Error ? error.message : String(error));
}
