/** What stands in a change's way besides the server's memory: the container's limit, and the workload's strategy. */
import { describe, expect } from "vitest";
import { memoryLimit } from "../../tools/harness/pods/test-pod.js";
import { expectDefaultStrategyBack, objectOf, outlastPatience, twinSays } from "./support/checks.js";
import {
  BASE,
  expectMemoryKept,
  expectSaidItStopsFirst,
  memoryServer,
  memoryTwin,
  memoryWorkload,
  podsThatRan,
  settlesHolding,
  UPDATES,
  WITH_LARGE,
  WITH_SMALL,
} from "./support/memory.js";
import { test } from "./support/site.js";

const PLENTY = 1024;

describe.concurrent("a container's limit", () => {
  test("under Reload, old and new models that fit only the server are never loaded together", async ({ site }) => {
    const workload = memoryWorkload(site, "a", "Reload", { container: memoryLimit(WITH_LARGE) });
    await site.apply([memoryServer(PLENTY), memoryTwin("a", "Reload"), workload]);
    await settlesHolding(site, { a: "large" }, WITH_LARGE);
    const since = Date.now();
    await site.edit(memoryTwin("a", "Reload", { slowUplink: true }));
    await settlesHolding(site, { a: "small" }, WITH_SMALL);
    await site.edit(memoryTwin("a", "Reload"));
    await settlesHolding(site, { a: "large" }, WITH_LARGE);

    expectMemoryKept(site, WITH_LARGE);
    expectSaidItStopsFirst(site, "a", since);
    expect(podsThatRan(site)).toHaveLength(1);
  });

  test.for(UPDATES)("under %s, a model above it is not delivered until it is raised", async (update, { site }) => {
    const limited = (limit: number) => memoryWorkload(site, "a", update, { container: memoryLimit(limit) });
    // The model alone would fit, but not with the program's own memory.
    await site.apply([memoryServer(PLENTY), memoryTwin("a", update), limited(WITH_LARGE - 1)]);
    await settlesHolding(site, { a: "small" }, WITH_SMALL);
    expect(objectOf(site, "DigitalTwin", "a").status.features[0].limitedBy).toBe("Memory");
    expect(site.timeline.peak().memory).toBe(WITH_SMALL);

    await site.apply([limited(2 * WITH_LARGE)]);
    await settlesHolding(site, { a: "large" }, WITH_LARGE);
    expectMemoryKept(site, PLENTY);
  });
});

describe.concurrent("a rolling update whose old and new pods can never fit together", () => {
  const twin = (slowUplink: boolean) => memoryTwin("a", "Restart", { slowUplink, workload: { replicaLoad: "Shared" } });

  test("waits if the user chose it, and the advice works", async ({ site }) => {
    const strategy = { type: "RollingUpdate", rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } };
    const workload = memoryWorkload(site, "a", "Restart", { spec: { strategy } });
    // The first delivery needs room for a pod with no models beside the new one.
    const capacity = WITH_LARGE + BASE;
    await site.apply([memoryServer(capacity), twin(false), workload]);
    await settlesHolding(site, { a: "large" }, WITH_LARGE);

    await site.edit(twin(true));
    await twinSays(site, "a", /memory.*Recreate/);
    await outlastPatience();
    expect(site.timeline.running).toEqual({ a: "large" });

    await site.api.patch("Deployment", "a", { spec: { strategy: { type: "Recreate", rollingUpdate: null } } });
    await settlesHolding(site, { a: "small" }, WITH_SMALL);
    expectMemoryKept(site, capacity);
  });

  test("stops several replicas first, each of which holds its memory in full", async ({ site }) => {
    const workload = memoryWorkload(site, "a", "Restart", { spec: { replicas: 2 } });
    await site.apply([memoryServer(2 * WITH_LARGE), twin(false), workload]);
    await settlesHolding(site, { a: "large+large" }, 2 * WITH_LARGE);
    expectMemoryKept(site, 2 * WITH_LARGE);

    const cut = Date.now();
    await site.edit(memoryServer(2 * WITH_LARGE - 1));
    await settlesHolding(site, { a: "small+small" }, 2 * WITH_SMALL);
    expectMemoryKept(site, 2 * WITH_LARGE - 1, cut);
    expectSaidItStopsFirst(site, "a", cut);
    await expectDefaultStrategyBack(site, "a");
  });
});
