/** The quota lets no pod be made, so none of these requests reaches the Node. */
import { expect } from "vitest";
import { server } from "../../tools/harness/pods/fleet.js";
import { cpuRequest, outlastPatience, readiness, twinSays } from "./support/checks.js";
import { burstable, requesting } from "./support/cpu-requests.js";
import { imposeQuota } from "./support/obstacles.js";
import { test } from "./support/site.js";

test.concurrent.for([
  { workload: "yolo-cpu", quota: "rule" },
  { workload: "a", quota: "mem-cpu-demo" },
])("the request stays when the quota $quota refuses $workload its memory", async ({ workload, quota }, { site }) => {
  await imposeQuota(site, quota, { "requests.memory": "4Mi" });
  await site.apply([server("1"), requesting(workload), site.workload(workload, { container: burstable })]);
  await twinSays(site, workload, new RegExp(`exceeded quota: ${quota}`));
  await outlastPatience();

  const requests = site.history.of("Deployment").map(({ object }: any) => cpuRequest(object.spec.template));
  expect([...new Set(requests.slice(requests.indexOf("80m")))]).toEqual(["80m"]);
  expect(readiness(site, workload)?.reason).toBe("RolloutStuck");
});
