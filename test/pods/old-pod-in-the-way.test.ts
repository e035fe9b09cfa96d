/** The server has room for both pods, but the new one needs something that only the old one's end can free. */
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { expectDefaultStrategyBack, SOON_MS } from "./support/checks.js";
import { accelerator, antiAffinity, hostPort, memoryQuota, podQuota, singlePodVolume } from "./support/obstacles.js";
import { test } from "./support/site.js";

const obstacles = {
  "the only accelerator": accelerator,
  "a host port": hostPort,
  "the Node, by anti-affinity": antiAffinity,
  "the quota of pods": podQuota,
  "the quota of memory": memoryQuota,
  "a ReadWriteOncePod volume": singlePodVolume,
};

for (const [name, obstacle] of Object.entries(obstacles)) {
  test.concurrent(
    `an old pod that holds ${name} is stopped first, for the first model and the next`,
    async ({ site, onTestFinished }) => {
      await site.apply([server("2"), site.workload("a", await obstacle(site, { onTestFinished }))]);
      await site.runs({ a: "none" });

      await site.apply([twin("a")]);
      await site.settles({ a: "large" }, 2 * SOON_MS);
      await expectDefaultStrategyBack(site, "a");

      await site.edit(twin("a", { slowUplink: true }));
      await site.settles({ a: "small" }, 2 * SOON_MS);
      await expectDefaultStrategyBack(site, "a");
    },
  );
}
