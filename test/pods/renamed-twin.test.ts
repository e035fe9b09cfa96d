/** The server has no room for two pods, and the old one's load counts whichever twin it came from. */
import { describe } from "vitest";
import type { Manifest } from "../../tools/harness/api.js";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { waitFor } from "../../tools/harness/wait.js";
import { expectNoOverload, mountedSelection, podsOf, templateOf } from "./support/checks.js";
import { test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";
import { stopSeconds } from "./support/ways.js";

const orders: Record<string, (site: Site, renamed: Manifest) => Promise<void>> = {
  async "the new twin comes just before the old one goes"(site, renamed) {
    await site.api.create(renamed);
    await site.api.delete("DigitalTwin", "a");
  },
  async "the new twin comes just after the old one has gone"(site, renamed) {
    await site.api.delete("DigitalTwin", "a");
    await site.api.create(renamed);
  },
  async "the new twin comes once the workload is released, but before its pod is told to stop"(site, renamed) {
    // Keeps the rolling update at that point for longer.
    await site.api.patch("Deployment", "a", { spec: { minReadySeconds: 2 } });
    await site.api.delete("DigitalTwin", "a");
    await waitFor("the release", () => mountedSelection(templateOf(site, "a")) === undefined);
    await site.api.create(renamed);
  },
  async "the new twin comes while the old one's pod is stopping"(site, renamed) {
    await site.api.delete("DigitalTwin", "a");
    await waitFor("the old pod to be told to stop", () =>
      podsOf(site, "a").some(({ metadata }) => metadata.deletionTimestamp),
    );
    await site.api.create(renamed);
  },
};

describe.concurrent.each(["Restart", "Reload"])("under %s, a rename overloads nothing", (update) => {
  const named = (name: string) =>
    twin(name, {
      loads: { small: 200, large: 300 },
      workload: { name: "a", update, ...(update === "Reload" && { reloadDelay: "1s" }) },
    });

  for (const [order, rename] of Object.entries(orders)) {
    test(`when ${order}`, async ({ site }) => {
      const workload = site.workload("a", { stopSeconds, followsFile: update === "Reload" });
      await startWithModels(site, [server("400m"), named("a"), workload]);
      await site.settles({ a: "large" });

      await rename(site, named("renamed"));
      await waitFor(
        "the only pod to be the new twin's",
        () => podsOf(site, "a").map(mountedSelection).join() === "renamed-models",
      );
      await site.settles({ a: "large" });
      expectNoOverload(site, 400);
    });
  }
});
