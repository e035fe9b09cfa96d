import { expect, test } from "vitest";
import { resolveClass } from "../../src/plan/resolve-class.js";
import { resolveTwin } from "../../src/plan/resolve-twin.js";
import { features, MODELS, server, twin } from "../support/manifests.js";
import { planManifests as plan } from "./support/plan.js";

const admitted = async (manifests: any[]) =>
  (await plan(manifests)).twins.filter(({ status }) => status.admitted).map(({ key }) => key);
const running = (model: string, cpu: string, more = {}) => ({
  admitted: true,
  cpu,
  features: [{ name: "vision", model, accuracy: 1 }],
  ...more,
});
const invalid = (name: string) => twin(name, { features: features([MODELS[0]!, MODELS[0]!]) });

test("admission goes by priority, then by what runs, then by age, then by namespace and name", async () => {
  const hall = server("hall", 0.1, { allowedNamespaces: ["*"] });
  const named = (namespace: string, name: string) => ({
    ...twin(name, { serverRef: { name: "hall", namespace: "ns" } }),
    metadata: { namespace, name },
  });
  const contenders = [
    named("a-b", "a"),
    named("a", "z"),
    { ...twin("older"), metadata: { name: "older", creationTimestamp: "2020-01-01T00:00:00Z" } },
    { ...twin("runs"), status: running("small", "100m") },
    twin("urgent", { priority: 1 }),
  ];
  const winners = await Promise.all([2, 3, 4, 5].map((count) => admitted([hall, ...contenders.slice(0, count)])));
  expect(winners).toEqual([["a/z"], ["ns/older"], ["ns/runs"], ["ns/urgent"]]);
});

test("running on another server does not count as already admitted", async () => {
  const moved = { ...twin("b"), status: running("small", "100m", { server: "ns/annex" }) };
  expect(await admitted([server("hall", 0.1), twin("a"), moved])).toEqual(["ns/a"]);
});

test("a twin that is set aside counts towards bounds, capacity and the bottleneck's needs", async () => {
  const kept = { ...invalid("kept"), status: running("large", "1") };
  const bounded = await plan([
    server("hall", 9, { modelBounds: [{ feature: "vision", model: "large", max: 1 }] }),
    kept,
    twin("new"),
  ]);
  expect(bounded.twins[1]!.status.features).toMatchObject([{ model: "medium", limitedBy: "ModelBound" }]);
  const tight = await plan([server("hall", 1.2), kept, twin("new")]);
  expect(tight.servers[0]!.status).toMatchObject({
    cpu: { used: "1100m", reserved: "1" },
    bottleneck: { needs: "1500m" },
  });
});

test("a load that fits only by the tolerance does not show as more than the capacity", async () => {
  const { servers } = await plan([
    server("hall", 1),
    twin("a", { features: features([{ ...MODELS[0], cpuTime: "1.0000000005s" }]) }),
  ]);
  expect(servers[0]!.status).toMatchObject({ twins: { admitted: 1 }, cpu: { capacity: "1", used: "1" } });
});

test("cycles are turned into cores by the server's clock", async () => {
  const inCycles = [
    { name: "f", period: "500ms", models: [{ name: "m", accuracy: 1, input: "150KB", cycles: "30M" }] },
  ];
  const { twins } = await plan([
    server("hall", 1, { capacity: { cpu: 1, clock: "2.4GHz" } }),
    twin("a", { features: inCycles }),
  ]);
  expect(twins[0]!.status).toMatchObject({ cpu: "25m", uplink: "2.4Mbps" });
});

test("the selection's text does not depend on the order of features or config, and keeps any name", async () => {
  const feature = (name: string, config: string) => ({
    name,
    period: "1s",
    models: [{ ...MODELS[0], config: JSON.parse(config) }],
  });
  const { twins } = await plan([
    server("hall", 1),
    twin("a", { features: [feature("__proto__", '{"__proto__":"x","b":"y"}'), feature("z", "{}")] }),
    twin("b", { features: [feature("z", "{}"), feature("__proto__", '{"b":"y","__proto__":"x"}')] }),
  ]);
  expect(twins[0]!.decision.selection).toBe(twins[1]!.decision.selection);
  expect(twins[0]!.decision.selection).toMatch(/"features":\{"__proto__":\{.*"config":\{"__proto__":"x","b":"y"\}/);
});

test("an override finds its class's feature however an accent is composed", () => {
  const camera = resolveClass(
    "camera",
    { features: [{ ...features()[0], name: "größe".normalize("NFD") }] },
    undefined,
  );
  const { spec } = twin("a", { className: "camera", features: [{ name: "größe", period: "2s" }] });
  expect(resolveTwin(spec, () => camera, undefined)).toMatchObject({ features: [{ periodSeconds: 2 }] });
});

test("features whose variables would clash are refused only where variables are set", async () => {
  const clashing = ["a-b", "a_b"].map((name) => ({ ...features()[0], name }));
  const { twins } = await plan([
    server("hall", 1),
    twin("a", { features: clashing, workload: { name: "a" } }),
    twin("b", { features: clashing }),
  ]);
  expect(twins.map(({ decision }) => decision.cause?.message)).toEqual([
    expect.stringContaining("TWINPICK_MODEL_A_B"),
    undefined,
  ]);
});
