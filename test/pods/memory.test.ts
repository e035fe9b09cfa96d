/** Memory is the only resource that binds here, and the pods really allocate it. */
import { describe, expect } from "vitest";
import {
  expectMemoryKept,
  expectSaidItStopsFirst,
  memoryServer,
  memoryTwin,
  memoryWorkload,
  OVERLAP,
  podsThatRan,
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
  test("a swap, a cut and a raise never hold more than the capacity", async ({ site }) => {
    const capacity = FULL + OVERLAP[update];
    await startPair(site, update, memoryServer(capacity));
    const swapped = Date.now();
    await swap(site, update);
    await settlesSwapped(site);
    expectMemoryKept(site, capacity);
    expect(site.timeline.peak(swapped).memory, "old and new models together").toBe(capacity);
    expect(withoutModels(site, ["a", "b"], swapped)).toEqual([]);

    const cut = Date.now();
    await site.edit(memoryServer(2 * WITH_SMALL));
    await settlesHolding(site, { a: "small", b: "small" }, 2 * WITH_SMALL);
    expectMemoryKept(site, 2 * WITH_SMALL, cut);

    const raised = Date.now();
    await site.edit(memoryServer(2 * WITH_LARGE));
    await settlesHolding(site, { a: "large", b: "large" }, 2 * WITH_LARGE);
    expectMemoryKept(site, 2 * WITH_LARGE, raised);
    if (update === "Reload") expect(podsThatRan(site)).toHaveLength(2);
  });

  test("on a full server, twins stop their models first, one at a time, and say so", async ({ site }) => {
    const names = ["a", "b", "c"];
    const fleet = (largeOne?: string) =>
      names.map((name) => memoryTwin(name, update, { slowUplink: largeOne !== undefined && name !== largeOne }));
    const workloads = names.map((name) => memoryWorkload(site, name, update));
    await site.apply([memoryServer(3 * WITH_LARGE), ...fleet(), ...workloads]);
    await settlesHolding(site, { a: "large", b: "large", c: "large" }, 3 * WITH_LARGE);

    const capacity = WITH_LARGE + 2 * WITH_SMALL;
    const since = Date.now();
    await site.apply([memoryServer(capacity), ...fleet("c")]);
    await settlesHolding(site, { a: "small", b: "small", c: "large" }, capacity);
    await site.apply(fleet("a"));
    await settlesHolding(site, { a: "large", b: "small", c: "small" }, capacity);

    expectMemoryKept(site, capacity, since);
    const gaps = withoutModels(site, names, since);
    expect(gaps.filter((stopped) => stopped.length > 1)).toEqual([]);
    expect(new Set(gaps.flat())).toEqual(new Set(names));
    for (const name of names) expectSaidItStopsFirst(site, name, since);
  });

  test("memoryHeadroom is kept out of the plan, and spares a swap the gap", async ({ site }) => {
    // Without it, both twins would have the large model.
    await startPair(site, update, memoryServer(2 * WITH_LARGE, OVERLAP[update]));
    const swapped = Date.now();
    await swap(site, update);
    await settlesSwapped(site);
    expectMemoryKept(site, 2 * WITH_LARGE);
    expect(withoutModels(site, ["a", "b"], swapped)).toEqual([]);
  });
});
