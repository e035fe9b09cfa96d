/** Memory through every change. The judge is the simulation's own count of what its programs have loaded. */
import assert from "node:assert/strict";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { podMemory, type Target } from "./support/models.js";
import { always, Server, sum } from "./support/server.js";
import { STYLES, type Style } from "./support/simulation.js";

type Plan = readonly (readonly [cpu: number, memory: number])[];

const cpuOf = (plan: Plan) => sum(plan.map(([cpu]) => cpu));
const memoryOf = (plan: Plan) => sum(plan.map(podMemory));

/** A server that runs `plan`, and then gets its limits. */
function serverWith(styles: Style[], plan: Plan, [cpu, memory]: [number, number], prepare?: (server: Server) => void) {
  const server = new Server(styles, 1000, styles.length);
  prepare?.(server);
  return Object.assign(server.settle(plan), { ceiling: cpu, memoryLimit: memory });
}

/** Plays until the plan has arrived, and tells what happened on the way. */
function watch(server: Server, plan: readonly Target[]) {
  const seen = { memory: 0, cpu: 0, stoppedAtOnce: 0, stopped: new Set<string>() };
  server.settle(plan, () => {
    const stopped = server.twins.filter(({ hasNoModels }) => hasNoModels);
    for (const { name } of stopped) seen.stopped.add(name);
    seen.stoppedAtOnce = Math.max(seen.stoppedAtOnce, stopped.length);
    seen.memory = Math.max(seen.memory, server.memory);
    seen.cpu = Math.max(seen.cpu, server.load);
  });
  return { ...seen, stopped: [...seen.stopped] };
}

/** What the statuses say, in a cluster that is slow enough for each to be written. */
function messages(server: Server, plan: Plan) {
  const outcomes = Array.from({ length: 60 }, (_, round) =>
    server.round(plan, always, undefined, () => round % 4 === 3),
  ).flat();
  return [
    ...new Set(
      outcomes.flatMap(({ progress }: any) => (progress?.message ? `${progress.reason}: ${progress.message}` : [])),
    ),
  ];
}

describe("in any order of events", () => {
  const list = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 4, maxLength: 4 });
  const amount = fc.noBias(fc.integer({ min: 0, max: 9 }));
  const plans = fc.array(list(fc.tuple(amount, amount)), { minLength: 2, maxLength: 4 });
  const coins = fc.infiniteStream(fc.noBias(fc.boolean()));
  const styles = list(fc.constantFrom<Style>("Reload", ...STYLES.filter((style) => style !== "ChosenOverlap")));
  const RUNS = { seed: 1, numRuns: 40 };
  const LIMIT = podMemory([0, 9]) + 2;

  test("the pods fit the server and their containers, and the plan arrives", () => {
    const property = fc.property(styles, plans, coins, fc.boolean(), (styles, plans, coins, isLimited) => {
      const limits: [number, number] = [Math.max(...plans.map(cpuOf)), Math.max(...plans.map(memoryOf))];
      const server = serverWith(styles, plans[0]!, limits, ({ twins }) => {
        for (const twin of isLimited ? twins : []) twin.limitMemory(LIMIT);
      });
      const check = () => {
        assert.ok(server.memory <= limits[1], "the pods hold more memory than the server has");
        assert.ok(server.load <= limits[0], "the pods take more CPU than the server has");
        const largest = Math.max(...server.twins.flatMap(({ memoryByPod }) => memoryByPod));
        assert.ok(!isLimited || largest <= LIMIT, "a pod is killed for memory");
      };
      for (const plan of plans.slice(1)) {
        for (let step = 0; step < 10; step++) server.round(plan, () => coins.next().value, check);
      }
      server.settle(plans.at(-1)!, check);
      expect(server.twins.map(({ record }) => record!.heldUses ?? record!.loaded ?? record!.interim)).toEqual(
        styles.map(() => undefined),
      );
    });
    fc.assert(property, RUNS);
  });

  test("after a cut, no twin takes more memory than it had until the server fits, and the plan arrives", () => {
    const property = fc.property(styles, plans, coins, (styles, [before, after], coins) => {
      const server = serverWith(styles, before!, [cpuOf(after!), memoryOf(after!)]);
      const check = () => {
        const hasGrown = server.twins.some(({ memoryByPod }, index) => sum(memoryByPod) > podMemory(before![index]!));
        assert.ok(!hasGrown || server.memory <= server.memoryLimit, "a twin grew on a server that is over");
      };
      for (let step = 0; step < 15; step++) server.round(after!, () => coins.next().value, check);
      server.settle(after!, check);
    });
    fc.assert(property, RUNS);
  });
});

describe.each(["Default", "Reload"] as const)("%s", (style) => {
  const styles = [style, style, style];
  const [large, small]: [Plan, Plan] = [styles.map(() => [1, 9]), styles.map(() => [1, 4])];
  /** A new pod brings all of its memory, and a reload only the model that is new. */
  const beside = style === "Reload" ? 4 : podMemory([1, 4]);

  test("all changes go at once where all fit, and nobody stops", () => {
    const memory = memoryOf(large) + 3 * beside;
    expect(watch(serverWith(styles, large, [100, memory]), small)).toMatchObject({ memory, stopped: [] });
  });

  test("changes take turns where one fits, and say what they wait for", () => {
    const limits: [number, number] = [100, memoryOf(large) + beside];
    expect(watch(serverWith(styles, large, limits), small)).toMatchObject({ memory: limits[1], stopped: [] });
    expect(messages(serverWith(styles, large, limits), small)).toContain(
      `WaitingForCapacity: Waiting for t0 to finish changing, since this twin's old and new models need ${12 + beside}Mi of memory together.`,
    );
  });

  test("on a full server one twin stops first and says so, which makes room for the rest", () => {
    const limits: [number, number] = [100, memoryOf(large) + beside - 3];
    const seen = watch(serverWith(styles, large, limits), small);
    expect(seen.stopped).toEqual(["t0"]);
    expect(seen.memory).toBeLessThanOrEqual(limits[1]);
    expect(messages(serverWith(styles, large, limits), small).join()).toMatch(
      /t0 has not finished its change: its (models stop first|old pods stop before)/,
    );
  });

  test("after a deep cut they stop one at a time", () => {
    const seen = watch(serverWith(styles, large, [100, memoryOf(small)]), small);
    expect(seen).toMatchObject({
      stopped: ["t0", "t1", "t2"],
      stoppedAtOnce: 1,
      memory: expect.toSatisfy((most) => most <= memoryOf(large)),
    });
  });

  test("twins that trade CPU for memory on a full server do not wait for each other for ever", () => {
    const [before, after]: [Plan, Plan] = [
      [
        [9, 1],
        [1, 9],
      ],
      [
        [1, 9],
        [9, 1],
      ],
    ];
    const limits: [number, number] = [10, memoryOf(before)];
    const seen = watch(serverWith([style, style], before, limits), after);
    expect([seen.cpu, seen.memory]).toEqual(limits);
    expect(messages(serverWith([style, style], before, limits), after).join()).toContain(
      "Its models stop first, to make room.",
    );
  });

  test("several replicas each hold all of the memory, and stop first together", () => {
    const server = serverWith(
      [style],
      [[2, 9]],
      [100, 2 * podMemory([2, 9]) + 7],
      ({ twins }) => (twins[0]!.raw.spec.replicas = 2),
    );
    const seen = watch(server, [[2, 4]]);
    expect(seen.stopped).toEqual(["t0"]);
    expect(seen.memory).toBeLessThanOrEqual(2 * podMemory([2, 9]));
    expect(server.twins[0]!.raw.spec.strategy).toBeUndefined();
  });
});

test("a rolling update that was chosen and can never fit waits, and goes once its advice is followed", () => {
  const server = serverWith(["ChosenOverlap"], [[1, 9]], [100, 18]);
  expect(messages(server, [[1, 4]])).toEqual([
    "RolloutStuck: Deployment t0 would run its old and new pods together, and the server has no room for their 19Mi of memory. " +
      "Set its strategy to Recreate, or spec.workload.update to Reload.",
  ]);
  server.twins[0]!.raw.spec.strategy = { type: "Recreate" };
  expect(watch(server, [[1, 4]]).memory).toBe(12);
});

test.each(["Default", "Reload"] as const)(
  "%s: a selection that was planned without a container's limit stays out of it",
  (style) => {
    const server = new Server([style], 100);
    server.twins[0]!.limitMemory(11);
    expect(messages(server, [[1, 9]])).toEqual([
      expect.stringContaining("needs 12Mi of memory, and container c of Deployment t0 is limited to 11Mi"),
    ]);
    server.settle([[1, 8]]);
  },
);

test("a pod that has no models yet holds its program's memory beside the first one that has", () => {
  const peakAt = (memoryLimit: number) => {
    const server = Object.assign(new Server(["Default"], 100), { memoryLimit });
    for (let moment = 0; moment < 3; moment++) server.twins[0]!.tick(always);
    return watch(server, [[1, 9]]).memory;
  };
  expect([peakAt(13), peakAt(12)]).toEqual([13, 12]);
});

test("a pod that the last change has yet to make counts beside those of the next", () => {
  const server = serverWith(["Default"], [[1, 1]], [100, 4 + 8 + 9 - 1]);
  const twin = server.twins[0]!;
  const passWithoutPods = (plan: Plan) => server.round(plan, always, undefined, () => false);
  for (let pass = 0; pass < 2; pass++) passWithoutPods([[1, 5]]);
  passWithoutPods([[1, 6]]);
  // The pod is made between the operator's look and its write.
  const [outcome] = server.outcomes([[1, 6]]);
  twin.tick(always);
  if ("step" in outcome!) twin.apply(outcome.step);
  twin.tick(always);
  expect(Math.max(server.memory, watch(server, [[1, 6]]).memory)).toBeLessThanOrEqual(server.memoryLimit);
});

test("a reload stops first just when old and new models would not fit its container", () => {
  const stoppedAt = (limit: number) =>
    watch(
      serverWith(["Reload"], [[1, 9]], [100, 100], ({ twins }) => twins[0]!.limitMemory(limit)),
      [[1, 4]],
    ).stopped;
  expect([stoppedAt(16), stoppedAt(15)]).toEqual([[], ["t0"]]);
});

test("a reload's memory request grows before the pod is told to load, and shrinks once it has unloaded", () => {
  const server = serverWith(["Reload"], [[1, 9]], [100, 100], ({ twins }) => (twins[0]!.setMemoryRequest = true));
  const [pod] = server.twins[0]!.pods;
  const requests = new Set<string | undefined>();
  const isAnnounced = () => "reload" in JSON.parse(pod!.annotations["twinpick.dev/load"]);
  // The kubelet is slow to grant the resize.
  for (let round = 0; round < 10; round++) server.round([[1, 4]], always, undefined, () => false);
  expect([
    pod!.requests,
    { ...pod!.template.spec.containers[0].resources.requests, ...pod!.granted },
    isAnnounced(),
  ]).toEqual([{ memory: "16Mi" }, { memory: "12Mi" }, false]);
  for (let round = 0; round < 20; round++) {
    server.round([[1, 4]], always, () => {
      requests.add(pod!.requests?.memory);
      expect(Number.parseInt(pod!.requests!.memory!)).toBeGreaterThanOrEqual(server.memory);
    });
  }
  expect([...requests]).toEqual(["16Mi", "7Mi"]);
});
