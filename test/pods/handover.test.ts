/** One twin's room goes to another. Models take 800m and 100m, and `a` starts on the large one. */
import { describe, expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { totalMillicores } from "../../tools/harness/pods/timeline.js";
import { waitFor } from "../../tools/harness/wait.js";
import * as check from "./support/checks.js";
import { test } from "./support/site.js";
import { stopSeconds, type Way, ways } from "./support/ways.js";

async function startPair(site: Site, cpu: string, way: Way) {
  await site.apply([
    server(cpu, { maxRestarts: 2 }),
    twin("a", { ...way.twin, floor: 0.5 }),
    twin("b", way.twin),
    site.workload("a", way.pods),
    // Quick, so that it takes any room that it is given too early.
    site.workload("b", { ...way.pods, stopSeconds: 0, switchSeconds: 0 }),
  ]);
  await site.settles({ a: "large", b: "small" });
  return Date.now();
}

async function swap(site: Site, way: Way) {
  await site.edit(twin("b", { ...way.twin, floor: 0.3 }));
  await site.settles({ a: "small", b: "large" });
}

const wasOverloaded = (site: Site) =>
  site.history.of("ExecutionServer").some(({ object }) => check.isOverloaded(object));

/** A twin is Ready for a spec only once its own pods run that spec's models, and no others. */
function expectReadyOnlyAfterPods(site: Site, name: string, since: number) {
  const { timeline } = site;
  for (const { at, object } of site.history.of("DigitalTwin", name) as any[]) {
    const isReady = object.status?.conditions?.some((each: any) => each.type === "Ready" && each.status === "True");
    if (at < since || !isReady) continue;
    const running = timeline.of(name).runningAt(at);
    expect(
      running.map(({ model }) => model),
      `${name}'s pods when it said Ready`,
    ).toEqual([object.status.features[0].model]);
  }
}

describe.concurrent("two twins swap", () => {
  for (const name of ["Recreate", "a StatefulSet", "Reload"] as const) {
    test(`with ${name}, the server is never over capacity`, async ({ site }) => {
      const since = await startPair(site, "900m", ways[name]);
      await swap(site, ways[name]);
      check.expectNoOverload(site, 900);
      expect(wasOverloaded(site)).toBe(false);
      expectReadyOnlyAfterPods(site, "a", since);
    });
  }

  test("with the default strategy and room for one more small pod, both stay up throughout", async ({ site }) => {
    const since = await startPair(site, "1", ways["the default strategy"]);
    await swap(site, ways["the default strategy"]);
    check.expectNoOverload(site, 1000);
    expect(wasOverloaded(site)).toBe(false);
    expectReadyOnlyAfterPods(site, "a", since);
    expect(check.podCounts(site, "a", since)).toEqual([1, 2, 1]);
    const strategies = site.history.of("Deployment").map(({ object }: any) => object.spec.strategy.type);
    expect(strategies).not.toContain("Recreate");
  });

  test("with the default strategy and no room at all, each old pod stops first", async ({ site }) => {
    const since = await startPair(site, "900m", ways["the default strategy"]);
    await swap(site, ways["the default strategy"]);
    check.expectNoOverload(site, 900);
    expect(wasOverloaded(site)).toBe(false);
    expect(check.podCounts(site, "a", since)).toEqual([1, 0, 1]);
    await check.runningCoresReach(site, 0.9);
  });

  for (const rollingUpdate of [
    { maxSurge: 1, maxUnavailable: 0 },
    { maxSurge: 0, maxUnavailable: 1 },
  ]) {
    test(`a chosen maxSurge of ${rollingUpdate.maxSurge} stands: one at a time, Overloaded, and a Warning`, async ({
      site,
    }) => {
      const strategy = { type: "RollingUpdate", rollingUpdate };
      const way = { pods: { stopSeconds, spec: { strategy } } };
      const since = await startPair(site, "900m", way);
      await swap(site, way);

      const spans = site.timeline.spans(since);
      expect(Math.max(...spans.map(({ stints }) => stints.length))).toBe(3);
      expect(site.timeline.overload(900).peak).toBe(1000);
      const lasting = spans.find(({ from, until, stints }) => totalMillicores(stints) > 900 && until - from > 2000)!;
      expect(
        check.isOverloaded(site.history.of("ExecutionServer").findLast(({ at }) => at < lasting.until)!.object),
      ).toBe(true);
      await waitFor(
        "Overloaded to end",
        () => !check.isOverloaded(check.objectOf(site, "ExecutionServer", "edge")),
        check.SOON_MS,
      );
      expect(check.warnings(site, "a")).toContainEqual(expect.stringMatching(/Recreate/));
      for (const { object } of site.history.of("Deployment") as any[]) expect(object.spec.strategy).toEqual(strategy);
    });
  }
});

describe.concurrent("a change is taken back while the old pod is stopping", () => {
  for (const name of ["the default strategy", "Recreate"] as const) {
    test(`with ${name}, no second large pod starts beside it`, async ({ site }) => {
      await site.apply([server("800m"), twin("a"), site.workload("a", ways[name].pods)]);
      await site.settles({ a: "large" });
      await site.edit(twin("a", { slowUplink: true }));
      await waitFor("the pod to be told to stop", () => check.latestPod(site, "a").metadata.deletionTimestamp);
      await site.edit(twin("a"));
      await check.firstModelEnds(site, "a");
      await site.settles({ a: "large" });
      check.expectNoOverload(site, 800);
    });
  }
});

describe.concurrent("a twin comes back while its old pod is stopping", () => {
  for (const name of ["the default strategy", "Recreate", "Reload"] as const) {
    for (const kinds of [["DigitalTwin"], ["DigitalTwin", "Deployment"]]) {
      test(`with ${name} and a new ${kinds.join(" and ")}, no second large pod starts`, async ({ site }) => {
        const way: Way = ways[name];
        const objects = [twin("a", way.twin), site.workload("a", way.pods)];
        await site.apply([server("800m"), ...objects]);
        await site.settles({ a: "large" });
        const { name: old } = check.latestPod(site, "a").metadata;
        await Promise.all(kinds.map((kind) => site.api.delete(kind, "a")));
        await waitFor("the pod to be told to stop", () => check.objectOf(site, "Pod", old)?.metadata.deletionTimestamp);
        await site.apply(objects);
        await check.firstModelEnds(site, "a");
        await site.settles({ a: "large" });
        check.expectNoOverload(site, 800);
      });
    }
  }
});

describe.concurrent("a twin and its workload are deleted", () => {
  for (const [name, way] of Object.entries<Way>(ways)) {
    test(`with ${name}, its room is given away only when its pod has ended`, async ({ site }) => {
      await startPair(site, "1", way);
      await Promise.all([site.api.delete("DigitalTwin", "a"), site.api.delete(way.pods.kind ?? "Deployment", "a")]);
      await site.settles({ b: "large" });
      check.expectNoOverload(site, 1000);
    });
  }

  test("while no operator runs, the next one still counts its pod", async ({ site }) => {
    await startPair(site, "1", { pods: { stopSeconds: 15 } });
    await site.killOperator();
    await Promise.all([site.api.delete("DigitalTwin", "a"), site.api.delete("Deployment", "a")]);
    await site.startOperator();
    await site.settles({ b: "large" });
    check.expectNoOverload(site, 1000);
  });

  test("under Reload and while no operator runs, the next one still counts its pod", async ({ site }) => {
    await startPair(site, "1", { ...ways.Reload, pods: { ...ways.Reload.pods, stopSeconds: 15 } });
    await site.killOperator();
    await Promise.all([site.api.delete("DigitalTwin", "a"), site.api.delete("Deployment", "a")]);
    // With its ConfigMap gone, only the pod is left to say what it holds.
    await waitFor("the ConfigMap to be collected", () => !check.objectOf(site, "ConfigMap", "a-models"));
    await site.startOperator();
    await site.settles({ b: "large" });
    check.expectNoOverload(site, 1000);
  });
});

test.concurrent(
  "a twin alone is deleted: its room is given away when its workload has let go of the model",
  async ({ site }) => {
    await startPair(site, "1", ways["the default strategy"]);
    await site.api.delete("DigitalTwin", "a");
    await site.settles({ a: "none", b: "large" });
    check.expectNoOverload(site, 1000);
  },
);
