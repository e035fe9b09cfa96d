/** The controls of the memory tests: with no operator, test pods hold what they say, and a limit kills them. */
import { expect, test } from "vitest";
import { applyCrds } from "../../tools/harness/pods/cluster.js";
import { killedForMemory } from "../../tools/harness/pods/history.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { memoryLimit } from "../../tools/harness/pods/test-pod.js";
import { waitFor } from "../../tools/harness/wait.js";
import { selectionOf } from "../tools/support/words.js";
import { latestPod } from "./support/checks.js";
import { BASE, LARGE, SMALL } from "./support/memory.js";
import { cluster, openSite } from "./support/site.js";

const exec = (site: Site, script: string) =>
  site.kubectl(["exec", latestPod(site, "a").metadata.name, "--", "sh", "-c", script]);

const give = (site: Site, mebibytes: number) =>
  exec(site, `cd /etc/twinpick; echo '${selectionOf(mebibytes, mebibytes)}' > new; mv new selection.json`);

/** The container's anonymous memory in MiB, as the kernel counts it on either version of cgroups. */
async function charged(site: Site) {
  const stat = await exec(site, "cd /sys/fs/cgroup; cat memory.stat 2> /dev/null || cat memory/memory.stat");
  return Number(/^(?:anon|rss) (\d+)$/m.exec(stat)![1]) / 2 ** 20;
}

async function expectCharged(site: Site, mebibytes: number) {
  const found = await charged(site);
  expect(found).toBeGreaterThan(mebibytes - 1);
  expect(found).toBeLessThan(mebibytes + BASE);
}

async function startWithLarge(context: Parameters<typeof openSite>[0], limit: number) {
  await applyCrds(cluster);
  const site = await openSite(context);
  const prelude = `mkdir -p /etc/twinpick; echo '${selectionOf(LARGE, LARGE)}' > /etc/twinpick/selection.json`;
  await site.api.create(site.workload("a", { prelude, followsFile: true, container: memoryLimit(limit) }));
  return site;
}

async function runs(site: Site, mebibytes: number) {
  await site.runs({ a: `m${mebibytes}` });
  await waitFor("the container", () => latestPod(site, "a")?.status.containerStatuses?.[0].ready);
}

const isKilled = (site: Site) => waitFor("a kill for memory", () => killedForMemory(site.history).length > 0);

test.concurrent("the kernel charges a test pod for its model, and no longer once it is freed", async (context) => {
  const site = await startWithLarge(context, BASE + LARGE + SMALL);
  await runs(site, LARGE);
  await expectCharged(site, LARGE);
  await give(site, SMALL);
  await waitFor("the old model to be freed", () => site.timeline.words.some(({ verb }) => verb === "frees"));
  await expectCharged(site, SMALL);
  expect(killedForMemory(site.history)).toEqual([]);
});

test.concurrent("a pod whose model is above its limit is killed", async (context) => {
  const site = await startWithLarge(context, LARGE - 8);
  await isKilled(site);
  expect(site.timeline.words.filter(({ verb }) => verb === "runs")).toEqual([]);
});

test.concurrent("a pod that loads a model beside the old one is killed if only each alone fits", async (context) => {
  const site = await startWithLarge(context, BASE + LARGE);
  await runs(site, LARGE);
  // The kill may end the command too.
  await give(site, SMALL).catch(() => undefined);
  await isKilled(site);
});
