/** With `nodeName` no scheduler holds a pod back: the kubelet fails it, and the ReplicaSet makes another at once. */
import { expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import type { Site } from "../../tools/harness/pods/site.js";
import type { WorkloadOptions } from "../../tools/harness/pods/test-pod.js";
import { waitFor } from "../../tools/harness/wait.js";
import {
  cpuRequest,
  expectDefaultStrategyBack,
  expectFirstPodUndisturbed,
  latestPod,
  objectOf,
  outlastPatience,
  readiness,
  reasonsSince,
  SOON_MS,
  templateOf,
  twinSays,
} from "./support/checks.js";
import { accelerator, CHOSEN_STRATEGY, hostPort } from "./support/obstacles.js";
import { cluster, test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";

const CALM_MS = 3000;
const NO_FREE_PORT = /^RolloutStuck: .*(NodePorts|free ports)/;

const pinned = (site: Site, options: WorkloadOptions = {}) =>
  site.workload("a", { ...options, pod: { nodeName: cluster.recorder.node } });

const podsMade = (site: Site) => site.history.of("Pod").filter(({ type }) => type === "ADDED");

const floodEnds = (site: Site) =>
  waitFor("the flood of pods to end", () => Date.now() - podsMade(site).at(-1)!.at > CALM_MS, SOON_MS);

test.concurrent(
  "a CPU request that the kubelet refuses is given up, and the twin quotes the kubelet",
  async ({ site }) => {
    await site.apply([server("2000"), pinned(site)]);
    await site.runs({ a: "none" });

    await site.apply([twin("a", { loads: { large: 1_000_000 }, workload: { setCPURequest: true } })]);
    await site.runs({ a: "large" }, 2 * SOON_MS);
    await twinSays(site, "a", /^RequestRefused: .*(OutOfcpu|enough resource: cpu)/);
    await floodEnds(site);
    expect(cpuRequest(latestPod(site, "a"))).toBeUndefined();
  },
);

for (const [name, obstacle] of Object.entries({ "the host port": hostPort, "the only accelerator": accelerator })) {
  test.concurrent(`an old pod that holds ${name} is stopped first`, async ({ site, onTestFinished }) => {
    await site.apply([server("2"), pinned(site, await obstacle(site, { onTestFinished }))]);
    await site.runs({ a: "none" });

    await site.apply([twin("a")]);
    await site.settles({ a: "large" }, 2 * SOON_MS);
    await expectDefaultStrategyBack(site, "a");
    await floodEnds(site);
  });
}

/** How the old pod comes to run, before each kind of change. */
const changes: Record<string, (site: Site, options: WorkloadOptions) => Promise<void>> = {
  async "a first model"(site, options) {
    await site.apply([server("2"), pinned(site, options)]);
    await site.runs({ a: "none" });
  },
  async "a change of model"(site, options) {
    await startWithModels(site, [server("2"), twin("a"), pinned(site, options)]);
    await site.settles({ a: "large" });
  },
};

for (const [change, start] of Object.entries(changes)) {
  test.concurrent(
    `under a chosen strategy ${change} is taken back, until the strategy is Recreate`,
    async ({ site, onTestFinished }) => {
      await start(site, { ...(await hostPort(site, { onTestFinished })), spec: { strategy: CHOSEN_STRATEGY } });
      const variables = () => templateOf(site, "a").spec.containers[0].env;
      const before = variables();

      await site.apply([twin("a", { slowUplink: true })]);
      await twinSays(site, "a", NO_FREE_PORT);
      await floodEnds(site);
      expect(variables()).toEqual(before);
      await waitFor("the Failed pods to go", () => site.history.current("Pod").length === 1, SOON_MS);

      const [restarted, made] = [Date.now(), podsMade(site).length];
      await site.killOperator();
      await site.startOperator();
      await outlastPatience();
      expect(podsMade(site)).toHaveLength(made);
      expect(reasonsSince(site, "a", restarted)).toEqual(["RolloutStuck"]);
      expect(`RolloutStuck: ${readiness(site, "a")?.message}`).toMatch(NO_FREE_PORT);
      expectFirstPodUndisturbed(site, "a");
      expect(objectOf(site, "Deployment", "a").spec.strategy).toEqual(CHOSEN_STRATEGY);

      await site.api.patch("Deployment", "a", { spec: { strategy: { type: "Recreate", rollingUpdate: null } } });
      await site.settles({ a: "small" }, 2 * SOON_MS);
    },
  );
}
