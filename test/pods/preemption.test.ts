import { expect } from "vitest";
import { server } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import { cpuRequest, latestPod, podsOf, reasonsSince, SOON_MS } from "./support/checks.js";
import { fillNode, requesting } from "./support/cpu-requests.js";
import { test } from "./support/site.js";

test("a pod that waits for the one that it preempts keeps its request, and is not stuck", async ({
  site,
  onTestFinished,
}) => {
  // Below the default, so that no other pod can be preempted.
  const name = site.namespace;
  await site.apply([{ apiVersion: "scheduling.k8s.io/v1", kind: "PriorityClass", metadata: { name }, value: -1 }]);
  onTestFinished(async () => void (await site.kubectl(["delete", `priorityclass/${name}`])));
  const slowToStop = { lifecycle: { preStop: { exec: { command: ["sleep", "8"] } } } };
  await fillNode(site, 5, { pod: { priorityClassName: name }, container: slowToStop });
  await site.apply([server("1"), site.workload("a")]);
  await site.runs({ a: "none", ballast: "none" });

  await site.apply([requesting("a")]);
  await waitFor("the nomination", () => podsOf(site, "a").some(({ status }) => status.nominatedNodeName), SOON_MS);
  await waitFor("the model to run", () => site.timeline.running.a === "large", 2 * SOON_MS);
  expect(cpuRequest(latestPod(site, "a"))).toBe("80m");
  await site.settles({ a: "large" });
  expect(reasonsSince(site, "a")).not.toContain("RolloutStuck");
});
