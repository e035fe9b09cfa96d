import { expect } from "vitest";
import { server } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import { cpuRequest, latestPod, SOON_MS, templateOf, twinSays } from "./support/checks.js";
import { canResize, containerId, grantedCpu, RELOAD, requesting, TOO_OLD } from "./support/cpu-requests.js";
import { test } from "./support/site.js";

test("under Reload, a twin that starts out rejected gets a request of 1m, so that it can be resized", async ({
  site,
}) => {
  await site.apply([server("5m"), requesting("a", { workload: RELOAD }), site.workload("a", { followsFile: true })]);
  await site.runs({ a: "rejected" });
  const container = await containerId(site, "a");
  expect([cpuRequest(templateOf(site, "a")), latestPod(site, "a").status.qosClass]).toEqual(["1m", "Burstable"]);

  await site.edit(server("1"));
  await site.runs({ a: "large" }, SOON_MS);
  if (canResize) await waitFor("the kubelet to grant 80m", () => grantedCpu(latestPod(site, "a")) === "80m", SOON_MS);
  else await twinSays(site, "a", TOO_OLD);
  expect(await containerId(site, "a")).toBe(container);
});
