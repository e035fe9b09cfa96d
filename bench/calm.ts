import { existsSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { type Outcome, play, type Setting, storyOf } from "./calm/churn.js";
import {
  capacityNear,
  capacityWalks,
  type Edits,
  TRACE_FOLDER,
  twinsComeAndGo,
  uplinksFollowTraces,
} from "./calm/edits.js";
import { CATALOGUE_FILE, catalogueFleet } from "./solver/catalogue.js";
import { ladderFleet, sum } from "./solver/fleets.js";
import { machine, quit, table, whole } from "./solver/report.js";

const TOLERANCE = 0.005;
/** At least this many times fewer twins must change. */
const TARGET = 10;
const SEEDS = [1, 2, 3];
/** Edits for each seed, by the size of the fleet. */
const COUNTS = new Map([
  [100, 40],
  [1000, 12],
]);
const EDITS: readonly { title: string; edits: Edits; needsData?: true }[] = [
  { title: "Capacity within 1 %", edits: capacityNear },
  { title: "A twin joins or leaves", edits: twinsComeAndGo },
  { title: "Uplinks follow traces", edits: uplinksFollowTraces, needsData: true },
  { title: "Capacity walks by 1 %", edits: capacityWalks },
];

const command = new Command("npm run bench:calm --")
  .description(`Counts the other twins that an edit changes, at a tolerance of 0 and of ${TOLERANCE}.`)
  .argument("[data]", `a folder that holds ${CATALOGUE_FILE} and ${TRACE_FOLDER}; without it, ladder fleets`)
  .option("--ladder", "ladder fleets, also with a folder")
  .parse();
const [data] = command.args;
const missing = [CATALOGUE_FILE, TRACE_FOLDER].find((name) => data !== undefined && !existsSync(join(data, name)));
if (missing) quit(`${data} has no ${missing}: name the folder that holds it, or no folder.`);
const catalogues = command.opts<{ ladder?: true }>().ladder ? undefined : data;
if (data === undefined) console.log(`Left out: the traces. To run them, name a folder that holds ${TRACE_FOLDER}.`);

async function outcomesOf(setting: Omit<Setting, "fleet" | "seed">): Promise<[Outcome[], Outcome[]]> {
  const [strict, calm]: [Outcome[], Outcome[]] = [[], []];
  for (const seed of SEEDS) {
    const fleet: Setting["fleet"] = (twins) =>
      catalogues === undefined ? ladderFleet({ twins, seed }) : catalogueFleet(catalogues, { twins, seed });
    const story = await storyOf({ ...setting, fleet, seed });
    strict.push(...(await play(story, 0)));
    calm.push(...(await play(story, TOLERANCE)));
  }
  return [strict, calm];
}

const mean = (outcomes: Outcome[], field: keyof Outcome): number =>
  sum(outcomes, (each) => each[field]) / outcomes.length;
const meanAndWorst = (outcomes: Outcome[], field: keyof Outcome, digits: number, worstDigits = digits): string =>
  `${mean(outcomes, field).toFixed(digits)}, ${Math.max(...outcomes.map((each) => each[field])).toFixed(worstDigits)}`;

const rows: string[][] = [];
const misses: string[] = [];
for (const { title, edits } of EDITS.filter(({ needsData }) => data !== undefined || !needsData)) {
  for (const [twins, count] of COUNTS) {
    for (const withBounds of [false, true]) {
      const name = `${title}, ${whole(twins)} twins${withBounds ? ", five bounds" : ""}`;
      console.error(`Running ${name}...`);
      const [strict, calm] = await outcomesOf({ twins, withBounds, edits, count, data });
      const fewer = mean(strict, "changed") / mean(calm, "changed");
      if (fewer < TARGET) misses.push(name);
      rows.push([
        title,
        whole(twins),
        withBounds ? "5" : "0",
        meanAndWorst(strict, "changed", 1, 0),
        meanAndWorst(calm, "changed", 2, 0),
        Number.isFinite(fewer) ? `${whole(fewer)}x` : "none left",
        meanAndWorst(calm, "floorGivenUp", 4),
        meanAndWorst(calm, "meanGivenUp", 4),
        `${(mean(calm, "cpuMilliseconds") / mean(strict, "cpuMilliseconds")).toFixed(1)}x`,
      ]);
    }
  }
}

const counts = [...COUNTS].map(([twins, count]) => `${count * SEEDS.length} edits at ${whole(twins)} twins`);
console.log(
  `\n${machine()}. ${catalogues === undefined ? "Ladder fleets" : "Real catalogues"}, ${counts.join(" and ")}.`,
);
console.log("Pairs are the mean and the worst of one edit.\n");
const changes = ["Changed at 0", `Changed at ${TOLERANCE}`, "Fewer"];
console.log(`${table(["Edit", "Twins", "Bounds", ...changes, "Floor given up", "Mean given up", "CPU time"], rows)}\n`);
console.log(`Target, at least ${TARGET} times fewer: ${misses.length > 0 ? `MISSED by ${misses.join("; ")}` : "met"}.`);
if (misses.length > 0) process.exitCode = 1;
