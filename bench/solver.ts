import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command, InvalidArgumentError, Option } from "commander";
import { type Case, CASES, type CaseName } from "./solver/cases.js";
import type { Measurement, Request } from "./solver/measure.js";
import { duration, machine, quit, table, whole } from "./solver/report.js";

interface Flags {
  readonly twins: number;
  readonly seed: number;
  readonly runs: number;
  readonly peerRuns: number;
  readonly peerLimit: number;
  readonly only: CaseName[];
}

interface Result {
  readonly ours: Measurement;
  readonly peer?: Measurement;
}

function count(least: number): (text: string) => number {
  return (text) => {
    if (!/^\d+$/.test(text) || Number(text) < least)
      throw new InvalidArgumentError(`Give a whole number, ${least} or more.`);
    return Number(text);
  };
}

const names = Object.keys(CASES) as CaseName[];
const caseOf = (name: CaseName): Case => CASES[name];
const files = [...new Set(names.flatMap((name) => caseOf(name).file ?? []))];
const command = new Command("npm run bench --")
  .description("Times twinpick beside a bisection over HiGHS integer programs, and checks that the floors agree.")
  .argument("[data]", `a folder that holds ${files.join(" and ")}`)
  .option("--twins <count>", "twins in a fleet; the large fleets have ten times as many", count(1), 1000)
  .option("--seed <number>", "seeds the fleets", count(0), 1)
  .option("--runs <count>", "timed runs of twinpick", count(1), 11)
  .option("--peer-runs <count>", "timed runs of the peer; 0 leaves it out", count(0), 3)
  .option("--peer-limit <seconds>", "when to give up on a run of the peer", count(1), 90)
  .addOption(new Option("--only <fleets...>", "the fleets to run").choices(names).default(names, "all"))
  .parse();
const { twins, seed, runs, peerRuns, peerLimit, only } = command.opts<Flags>();
const [data] = command.args;
const hasFile = (file: string): boolean => data !== undefined && existsSync(join(data, file));
if (data !== undefined && !files.some(hasFile)) {
  quit(`${data} has no ${files.join(" or ")}: name the folder that holds them, or no folder.`);
}

function measure(name: CaseName, solver: Request["solver"], times: number): Measurement {
  console.error(`Running ${solver} on "${name}"...`);
  const request: Request = { name, solver, runs: times, peerLimit, twins, seed, data };
  const script = fileURLToPath(new URL("solver/measure.ts", import.meta.url));
  const output = execFileSync(process.execPath, ["--import", "tsx", script, JSON.stringify(request)], {
    encoding: "utf8",
  });
  const measurement = JSON.parse(output) as Measurement;
  console.error(`  ${duration(measurement.milliseconds)}${measurement.unfinished ? ", unfinished" : ""}`);
  return measurement;
}

const results = new Map<CaseName, Result>();
for (const name of only) {
  const { file, peer } = caseOf(name);
  if (file !== undefined && !hasFile(file)) {
    console.log(`Left out: the fleet "${name}". To run it, name a folder that holds ${file}.`);
    continue;
  }
  const withPeer = peer && peerRuns > 0;
  results.set(name, {
    ours: measure(name, "twinpick", runs),
    ...(withPeer && { peer: measure(name, "peer", peerRuns) }),
  });
}

const memory = ({ startMiB, peakMiB }: Measurement): string => `${whole(peakMiB)} (+${whole(peakMiB - startMiB)})`;
const rows = [...results].map(([name, { ours, peer }]) => [
  CASES[name].title,
  whole(ours.twins),
  `${ours.floor?.toFixed(6)}${ours.floor === ours.upperBound ? "" : ` of at most ${ours.upperBound?.toFixed(6)}`}`,
  duration(ours.milliseconds),
  peer ? `${peer.unfinished ? "over " : ""}${duration(peer.milliseconds)}` : "",
  peer ? `${peer.unfinished ? "over " : ""}${whole(peer.milliseconds / ours.milliseconds)}x` : "",
  memory(ours),
  peer ? memory(peer) : "",
  ours.churn === undefined ? "" : whole(ours.churn),
]);
console.log(`\n${machine()}. Seed ${seed}. Medians of ${runs} runs of twinpick and ${peerRuns} of the peer.\n`);
console.log(
  `${table(["Fleet", "Twins", "Floor", "twinpick", "Peer", "Speed-up", "twinpick MiB", "Peer MiB", "Churn"], rows)}\n`,
);

for (const [name, { ours: large }] of results) {
  const small = results.get(caseOf(name).smaller as CaseName)?.ours;
  if (!small) continue;
  const factor = (large.milliseconds / small.milliseconds).toFixed(1);
  console.log(
    `- ${CASES[name].title}: ${whole(large.twins)} twins take ${factor} times as long as ${whole(small.twins)}.`,
  );
}

for (const [name, { peer }] of results) {
  if (!peer?.unfinished) continue;
  const { shortfall } = caseOf(name);
  const verdict = peer.confirms
    ? `it proved that no floor is ${shortfall ? `more than ${shortfall} ` : ""}higher than twinpick's`
    : "twinpick's floor is unconfirmed";
  console.log(`- ${CASES[name].title}: the peer did not finish. Asked for a higher floor alone, ${verdict}.`);
}

for (const [name, { ours }] of results) {
  const shares = Object.entries(ours.used ?? {}).map(
    ([resource, share]) => `${resource} ${(100 * share).toFixed(2)} %`,
  );
  if (shares.length > 0)
    console.log(`- ${CASES[name].title}, ${whole(ours.twins)} twins: the plan uses ${shares.join(", ")}.`);
}

const compared = [...results].filter(([, { peer }]) => peer && !peer.unfinished);
const disagreeing = compared.filter(([, { ours, peer }]) => ours.floor !== peer!.floor);
for (const [name, { ours, peer }] of disagreeing) {
  const below = (peer!.floor ?? NaN) - (ours.floor ?? NaN);
  const isAllowed = below > 0 && below <= (caseOf(name).shortfall ?? 0);
  console.log(
    `- The floors of "${name}" ${isAllowed ? "differ" : "DIFFER"}: twinpick ${ours.floor}, peer ${peer!.floor}.`,
  );
  if (!isAllowed) process.exitCode = 1;
}
if (compared.length > 0)
  console.log(
    `- The floors agree on ${compared.length - disagreeing.length} of the ${compared.length} fleets that both solved.`,
  );
