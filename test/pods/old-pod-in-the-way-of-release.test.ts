/** Taking the models off a workload rolls it too, and the old pod must not keep them for ever. */
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { expectDefaultStrategyBack, SOON_MS } from "./support/checks.js";
import { accelerator, hostPort, podQuota } from "./support/obstacles.js";
import { test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";

const obstacles = { "the only accelerator": accelerator, "a host port": hostPort, "the quota of pods": podQuota };

for (const [name, obstacle] of Object.entries(obstacles)) {
  test.concurrent(
    `when its twin is deleted, a pod that holds ${name} gives way to one with no model`,
    async ({ site, onTestFinished }) => {
      await startWithModels(site, [
        server("2"),
        twin("a"),
        site.workload("a", await obstacle(site, { onTestFinished })),
      ]);
      await site.settles({ a: "large" });

      await site.api.delete("DigitalTwin", "a");
      await site.runs({ a: "none" }, 2 * SOON_MS);
      await expectDefaultStrategyBack(site, "a");
    },
  );
}
