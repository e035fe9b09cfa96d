import { inject, test as base, type TestContext } from "vitest";
import { chronicle } from "../../../tools/harness/pods/chronicle.js";
import { applyCrds } from "../../../tools/harness/pods/cluster.js";
import { Site } from "../../../tools/harness/pods/site.js";

export const cluster = inject("cluster");

/** A site that closes with the test, and tells its story if that fails. */
export async function openSite({ task, onTestFinished }: Pick<TestContext, "task" | "onTestFinished">) {
  const site = await Site.open(cluster);
  onTestFinished(async () => {
    if (task.result?.state === "fail") console.error(`What happened in "${task.name}":\n${chronicle(site)}`);
    await site.close();
  });
  return site;
}

let crds: Promise<void> | undefined;

/** Gives each test a `site`, served by an operator of its own. */
export const test = base.extend<{ site: Site }>({
  site: async ({ task, onTestFinished }, use) => {
    await (crds ??= applyCrds(cluster));
    const site = await openSite({ task, onTestFinished });
    await site.startOperator();
    await use(site);
  },
});
