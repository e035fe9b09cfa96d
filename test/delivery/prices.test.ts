import { expect, test } from "vitest";
import { estimateLoad, incomingLoad, restated } from "../../src/delivery/prices.js";
import { resolveTwin, type ResolvedTwin } from "../../src/plan/resolve-twin.js";
import { selectionText } from "../../src/plan/selection.js";

const model = (name: string, memory: string, more = {}) => ({
  name,
  accuracy: 0.5,
  input: "1kB",
  cpuTime: "100ms",
  memory,
  ...more,
});
const onGPU = { accelerator: { name: "gpu", time: "250ms", memory: "1000k" } };
const twin = resolveTwin(
  {
    serverRef: { name: "hall" },
    uplink: "1Gbps",
    baseMemory: "1k",
    features: [
      { name: "a", period: "1s", models: [model("small", "10k"), model("large", "20k", onGPU), model("fat", "40k")] },
      { name: "b", period: "1s", models: [model("only", "100k")] },
    ],
  },
  () => undefined,
  undefined,
) as ResolvedTwin;

const selection = (a: string, { periodSeconds = 1, config = {} } = {}) =>
  selectionText([
    { feature: { name: "a", periodSeconds }, model: { name: a, accuracy: 0.5, config } },
    { feature: { name: "b", periodSeconds: 1 }, model: { name: "only", accuracy: 0.5 } },
  ]);

test("another period changes a selection's rates, and not its memory", () => {
  expect(estimateLoad(twin, selection("large", { periodSeconds: 0.5 }))).toEqual({
    cpu: expect.closeTo(0.3),
    memory: 121_000,
    "accelerator/gpu": 0.5,
    "acceleratorMemory/gpu": 1e6,
  });
});

test("a model that is no longer listed counts as its feature's dearest in each resource", () => {
  expect(estimateLoad(twin, selection("gone"))).toMatchObject({ memory: 141_000, "acceleratorMemory/gpu": 1e6 });
});

test("a reload brings the memory of the models that are new, or have a new config", () => {
  const before = selection("small");
  expect(incomingLoad(twin, selection("large"), before)).toEqual({ memory: 20_000, "acceleratorMemory/gpu": 1e6 });
  expect(incomingLoad(twin, selection("small", { config: { uri: "new" } }), before)).toEqual({ memory: 10_000 });
  expect(incomingLoad(twin, selection("small", { periodSeconds: 2 }), before)).toEqual({});
});

const record = (text: string, more = {}) => ({ selection: text, server: "ns/hall", cpu: 0.2, uplink: "0bps", ...more });
const usesOf = (stored: ReturnType<typeof record>, replicas: number) =>
  restated(stored, record(selection("small")), replicas, (ask, ...texts) => ask(twin, ...texts)).uses;

test("every pod holds the memory of a selection on its way out, and they share its accelerator time", () => {
  const held = { memory: 3 * 121_000, "acceleratorMemory/gpu": 3e6 };
  expect(usesOf(record(selection("large")), 3)).toEqual({ ...held, "accelerator/gpu": 0.25 });
  expect(usesOf(record(selection("large"), { copies: 3 }), 3)).toEqual({ ...held, "accelerator/gpu": 0.75 });
});

test("a new figure that comes with a new config says nothing of the model that still runs", () => {
  const uses = { memory: 900_000 };
  expect(usesOf(record(selection("fat"), { uses }), 1)).toEqual({ memory: 141_000 });
  expect(usesOf(record(selection("fat", { config: { uri: "old" } }), { uses }), 1)).toEqual(uses);
});

test("a model that has left the spec is not taken to hold what its successor needs", () => {
  expect(usesOf(record(selection("gone"), { uses: { memory: 500_000 } }), 1)).toEqual({ memory: 500_000 });
  expect(usesOf(record(selection("large", { config: { uri: "old" } })), 1)).toEqual({ memory: 101_000 });
});
