/** Under Recreate, Kubernetes misses the end of the last old pod while a Failed one lingers, as after an eviction. */
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import { expectDefaultStrategyBack, expectNoOverload, latestPod, objectOf, SOON_MS } from "./support/checks.js";
import { test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";

test("a Failed pod does not hold up a restart that stops first", async ({ site }) => {
  await startWithModels(site, [server("800m"), twin("a"), site.workload("a", { stopSeconds: 2 })]);
  await site.settles({ a: "large" });
  const { name } = latestPod(site, "a").metadata;
  await site.api.patch("Pod", name, { spec: { activeDeadlineSeconds: 1 } });
  await waitFor("the pod to fail", () => objectOf(site, "Pod", name).status.phase === "Failed");
  await waitFor("its successor", () => latestPod(site, "a")?.metadata.name !== name);
  await site.settles({ a: "large" });

  const since = Date.now();
  await site.edit(twin("a", { slowUplink: true }));
  await site.settles({ a: "small" }, 2 * SOON_MS);
  await expectDefaultStrategyBack(site, "a");
  expectNoOverload(site, 800, since);
});
