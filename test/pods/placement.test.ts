import { expect } from "vitest";
import { server, twin, type TwinOptions } from "../../tools/harness/pods/fleet.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { latestPod, twinSays } from "./support/checks.js";
import { test } from "./support/site.js";

function placed(name: string, options?: TwinOptions) {
  const manifest: any = twin(name, options);
  return {
    ...manifest,
    spec: { ...manifest.spec, serverRef: undefined, serverSelector: { matchLabels: { pool: "p" } } },
  };
}

const inPool = (name: string, cpu: string, nodeName: string) => ({
  ...server(cpu, { nodeName }),
  metadata: { name, labels: { pool: "p" } },
});

const label = (site: Site, name: string, pool: string | null) =>
  site.api.patch("ExecutionServer", name, { metadata: { labels: { pool } } });

const realNode = async (site: Site) => (await site.api.list("Node"))[0].metadata.name;

test("a twin that has to move starts on its new server only once the twin there has shrunk", async ({ site }) => {
  const node = await realNode(site);
  await site.apply([inPool("x", "800m", node), inPool("y", "800m", node)]);
  await site.apply(["a", "b"].flatMap((name) => [site.workload(name), placed(name)]));
  await site.settles({ a: "large", b: "large" });
  expect(JSON.stringify(latestPod(site, "a").spec.affinity)).toContain(node);

  await label(site, "x", null);
  await site.settles({ a: "small", b: "small" });
  // Every pod that runs a small model is on y, and so is one of the two that ran a large one.
  const twins = site.history.current("DigitalTwin") as any[];
  const stayer = twins.find(({ status }) => !status.placement.from).metadata.name;
  const onY = site.timeline
    .spans()
    .map(({ stints }) => stints.filter(({ workload, model }) => workload === stayer || model === "small"));
  expect(Math.max(...onY.map((stints) => stints.reduce((sum, { millicores }) => sum + millicores, 0)))).toBe(800);
});

test("under Reload, a pod that is left on the old Node never loads the models meant for the new one", async ({
  site,
}) => {
  const workload = { update: "Reload", reloadDelay: "1s" };
  await site.apply([inPool("near", "100m", await realNode(site))]);
  await site.apply([site.workload("a", { followsFile: true }), placed("a", { workload })]);
  await site.settles({ a: "small" });

  // No pod can start there, so the old one stays for as long as it takes.
  await site.apply([inPool("far", "1", "no-such-node")]);
  await twinSays(site, "a", /RolloutStuck: Pod \S+ is not scheduled/);
  await site.runs({});

  await label(site, "far", null);
  await site.settles({ a: "small" });
  expect(site.timeline.stints.map(({ model }) => model)).not.toContain("large");
});
