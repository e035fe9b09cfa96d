import { writeFileSync } from "node:fs";
import { Command } from "commander";
import { chronicle } from "../tools/harness/pods/chronicle.js";
import { applyCrds, openPodCluster } from "../tools/harness/pods/cluster.js";
import { Site } from "../tools/harness/pods/site.js";
import { soak } from "./pod-soak/run.js";
import { wholeNumber } from "./whole-number.js";

const options = new Command("npm run soak:pods --")
  .option("--edits <count>", "how many edits to make", wholeNumber, 200)
  .option("--seed <number>", "seeds the edits", wholeNumber, 1)
  .option("--chronicle <file>", "write all that happened to this file")
  .parse()
  .opts<{ edits: number; seed: number; chronicle?: string }>();

async function soakAndReport(site: Site): Promise<void> {
  const { edits, rises, risesByUser, overloads, limits, stopFirsts, failures } = await soak(site, options);
  console.log(
    `${options.edits} edits with seed ${options.seed}, in ${Math.round((Date.now() - site.opened) / 1000)} s`,
  );
  const counts: Record<string, number> = {};
  for (const { kind } of edits) counts[kind] = (counts[kind] ?? 0) + 1;
  console.table({
    ...counts,
    "pods that ran": new Set(site.timeline.stints.map(({ uid }) => uid)).size,
    ...limits.rows,
    "pods stopped first": stopFirsts.Restart,
    "models stopped first under Reload": stopFirsts.Reload,
    "rises in a server's load": rises,
    "rises over capacity by the user's own act": risesByUser,
    "overloads that twinpick caused": overloads.length,
    "other failures": failures.length,
  });
  for (const failure of [...overloads, ...failures].slice(0, 20)) console.error(failure);
  if (overloads.length + failures.length > 0) process.exitCode = 1;
  if (options.chronicle !== undefined) writeFileSync(options.chronicle, chronicle(site, edits));
}

try {
  const { cluster, close } = await openPodCluster();
  try {
    await applyCrds(cluster);
    const site = await Site.open(cluster);
    await site
      .startOperator()
      .then(() => soakAndReport(site))
      .finally(() => site.close());
  } finally {
    await close();
  }
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
