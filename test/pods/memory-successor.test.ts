/** The operator has to count memory that it did not see being loaded. */
import { describe, expect } from "vitest";
import { server } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import { expectDefaultStrategyBack, objectOf, outlastPatience, readiness } from "./support/checks.js";
import { killAtWrite } from "./support/kill-at-write.js";
import {
  expectMemoryKept,
  MEMORY,
  memoryServer,
  memoryTwin,
  memoryWorkload,
  settlesHolding,
  settlesSwapped,
  startPair,
  swap,
  UPDATES,
  WITH_LARGE,
  WITH_SMALL,
  withoutModels,
} from "./support/memory.js";
import { test } from "./support/site.js";

const FULL = WITH_LARGE + WITH_SMALL;

describe.concurrent.each(UPDATES)("under %s", (update) => {
  test("an operator that is killed at any write of a stop-first leaves its successor able to end it", async ({
    site,
  }) => {
    const quick = update === "Reload" ? { reloadDelay: "2s" } : {};
    const twin = (model: string) => memoryTwin("a", update, { slowUplink: model === "small", workload: quick });
    const workload = memoryWorkload(site, "a", update, { stopSeconds: 1, switchSeconds: 0 });
    await site.apply([memoryServer(WITH_LARGE), twin("large"), workload]);
    await site.settles({ a: "large" });

    let step = 1;
    for (; ; step++) {
      const model = step % 2 === 1 ? "small" : "large";
      const trap = killAtWrite(site, step);
      await site.edit(twin(model));
      const isOver = () => site.timeline.running.a === model && readiness(site, "a")?.status === "True";
      await waitFor(`write ${step}, or the end of the change`, () => trap.killed !== undefined || isOver());
      site.proxy.inject = undefined;
      if (!trap.killed) break;
      await trap.killed;
      await site.startOperator();
      await site.settles({ a: model });
    }
    expect(step).toBeGreaterThan(3);
    expectMemoryKept(site, WITH_LARGE);
    await expectDefaultStrategyBack(site, "a");
  });

  test("a successor does not give away the room of a twin that has stopped first", async ({ site }) => {
    await startPair(site, update, memoryServer(FULL));
    const swapped = Date.now();
    await swap(site, update);
    await waitFor("a twin to stop its models", () => withoutModels(site, ["a", "b"], swapped).length > 0);
    await site.killOperator();
    await site.startOperator();
    await settlesSwapped(site);
    expectMemoryKept(site, FULL);
    expect(withoutModels(site, ["a", "b"], swapped)).not.toContainEqual(["a", "b"]);
  });

  test("memory figures that are added to running twins disturb no pod, and count at once", async ({ site }) => {
    const pair = (largeOne: string, isUndeclared = false) =>
      ["a", "b"].map((name) =>
        memoryTwin(name, update, { slowUplink: name !== largeOne, memory: { ...MEMORY, isUndeclared } }),
      );
    const workloads = ["a", "b"].map((name) => memoryWorkload(site, name, update));
    await site.apply([server("64"), ...pair("a", true), ...workloads]);
    await settlesHolding(site, { a: "large", b: "small" }, FULL);
    const state = () => ({
      words: site.timeline.words.length,
      generations: ["a", "b"].map((name) => objectOf(site, "Deployment", name).metadata.generation),
    });
    const before = state();

    await site.apply([...pair("a"), memoryServer(FULL)]);
    await outlastPatience();
    await site.settles({ a: "large", b: "small" });
    expect(state()).toEqual(before);

    await site.apply(pair("b"));
    await settlesSwapped(site);
    expectMemoryKept(site, FULL);
  });
});
