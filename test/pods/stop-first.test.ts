/** One twin fills its server, so each change of model has to stop the old pod first. */
import { describe, expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { waitFor } from "../../tools/harness/wait.js";
import { expectNoOverload, objectOf, SOON_MS } from "./support/checks.js";
import { killAtWrite } from "./support/kill-at-write.js";
import { test } from "./support/site.js";

const DEFAULT_STRATEGY = { type: "RollingUpdate", rollingUpdate: { maxSurge: "25%", maxUnavailable: "25%" } };
const applies = { "client-side": [], "server-side": ["--server-side", "--field-manager=git"] };

/** A manifest that differs each time, as one from Git does. */
function fromGit(site: Site, spec: object = {}) {
  const manifest = site.workload("a", { stopSeconds: 2, spec });
  return { ...manifest, metadata: { ...manifest.metadata, annotations: { commit: String(Date.now()) } } };
}

async function start(site: Site, flags: string[]) {
  await site.apply([server("800m"), twin("a"), fromGit(site)], ...flags);
  await site.settles({ a: "large" });
}

/** The strategy, and who owns which part of it. */
function strategyOf(site: Site) {
  const { spec, metadata } = objectOf(site, "Deployment", "a");
  const owners = metadata.managedFields.flatMap(({ manager, fieldsV1 }: any) => {
    const fields = fieldsV1["f:spec"]?.["f:strategy"];
    return fields ? [[manager, fields]] : [];
  });
  return { strategy: spec.strategy, owners: Object.fromEntries(owners) };
}

async function expectStrategy(site: Site, expected: object) {
  await waitFor("the strategy", () => JSON.stringify(strategyOf(site)) === JSON.stringify(expected), SOON_MS).catch(
    () => {},
  );
  expect(strategyOf(site)).toEqual(expected);
}

describe.concurrent.each(Object.entries(applies))("with %s applies from Git", (_, flags) => {
  test("killing the operator at each write leaves nothing stopped, and the strategy as it was", async ({ site }) => {
    await start(site, flags);
    const before = strategyOf(site);
    expect(before.strategy).toEqual(DEFAULT_STRATEGY);

    let step = 1;
    for (; ; step++) {
      const model = step % 2 === 1 ? "small" : "large";
      const trap = killAtWrite(site, step);
      await site.edit(twin("a", { slowUplink: model === "small" }));
      const isOver = () =>
        site.timeline.running.a === model &&
        strategyOf(site).strategy.type === "RollingUpdate" &&
        objectOf(site, "DigitalTwin", "a").status.conditions.some(
          (each: any) => each.type === "Ready" && each.status === "True" && each.observedGeneration === step + 1,
        );
      await waitFor(`write ${step}, or the end of the restart`, () => trap.killed !== undefined || isOver());
      if (!trap.killed) break;

      await trap.killed;
      await site.apply([fromGit(site)], ...flags);
      await site.kubectl(["rollout", "status", "deployment/a", "--timeout=60s"]);
      await waitFor("a pod to run with no operator", () => site.timeline.running.a);
      site.proxy.inject = undefined;
      await site.startOperator();
      await site.settles({ a: model });
      await expectStrategy(site, before);
      expectNoOverload(site, 800);
    }
    site.proxy.inject = undefined;
    // At least the ConfigMap, the workload, and the strategy's return.
    expect(step).toBeGreaterThan(3);
    await expectStrategy(site, before);
    expectNoOverload(site, 800);

    const chosen = { type: "RollingUpdate", rollingUpdate: { maxSurge: 2, maxUnavailable: 0 } };
    await site.apply([fromGit(site, { strategy: chosen })], ...flags);
    expect((await site.api.get<any>("Deployment", "a")).spec.strategy).toEqual(chosen);
  });

  test("the empty strategy that `kubectl create deployment` prints is no choice", async ({ site }) => {
    const manifest = () => fromGit(site, { strategy: {} });
    await site.apply([server("800m"), twin("a"), manifest()], ...flags);
    await site.settles({ a: "large" });
    const before = strategyOf(site);

    await site.edit(twin("a", { slowUplink: true }));
    await waitFor("the old pod to be stopped first", () => strategyOf(site).strategy.type === "Recreate", SOON_MS);
    await site.apply([manifest()], ...flags);
    await site.settles({ a: "small" });
    await expectStrategy(site, before);
    expectNoOverload(site, 800);
  });

  test.for([{ type: "Recreate" }, { type: "RollingUpdate", rollingUpdate: { maxSurge: 2, maxUnavailable: 0 } }])(
    "a $type strategy that Git chooses during the restart stays",
    async (strategy, { site }) => {
      await start(site, flags);
      site.proxy.inject = ({ isWrite, resource }) => {
        if (!isWrite || resource !== "deployments" || strategyOf(site).strategy.type !== "Recreate") return undefined;
        return { reset: "before" };
      };
      await site.edit(twin("a", { slowUplink: true }));
      await waitFor("the old pod to be stopped first", () => strategyOf(site).strategy.type === "Recreate", SOON_MS);
      // As Argo CD and Flux do.
      const force = flags.length > 0 ? ["--force-conflicts"] : [];
      await site.apply([fromGit(site, { strategy })], ...flags, ...force);
      site.proxy.inject = undefined;

      await site.settles({ a: "small" });
      await site.edit(twin("a"));
      await site.settles({ a: "large" });
      expect(strategyOf(site).strategy).toEqual(strategy);
    },
  );
});
