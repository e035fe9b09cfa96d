import { expect, test } from "vitest";
import { features, MODELS, server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();
const APPLY_MODES = [
  ["client-side", ["apply", "-f", "-"]],
  ["server-side", ["apply", "--server-side", "--field-manager=git", "-f", "-"]],
] as const;

test("a missing workload, a missing label and a wrong container each get a reason, and clear by themselves", async () => {
  const s = await cluster.run(server("hall", 1), twinWithPods("a", { container: "typo" }));
  await eventually(() => s.reason("a")).toBe("WorkloadNotFound");
  await s.create(workload("a", { managed: false }));
  await eventually(() => s.reason("a")).toBe("WorkloadNotManaged");
  await s.kubectl(["label", "deployment", "a", "twinpick.dev/managed=true"]);
  await eventually(() => s.condition("a")).toMatchObject({
    reason: "ContainerNotFound",
    message: expect.stringContaining("one of: twin"),
  });
  expect(s.proxy.writes.filter(({ resource }) => resource === "deployments")).toEqual([]);
  await s.editTwin("a", { workload: { container: "twin" } });
  await s.rollOut("a");
});

test("a foreign ConfigMap is never overwritten, not even tried after a restart, and the conflict clears when it goes", async () => {
  const foreign = { kind: "ConfigMap", metadata: { name: "a-models" }, data: { mine: "yes" } };
  const s = await cluster.run(foreign, server("hall", 1), workload("a"), twinWithPods("a"));
  await eventually(() => s.reason("a")).toBe("ConfigMapConflict");
  await eventually(() => s.events("a")).toContainEqual(
    expect.objectContaining({ type: "Warning", reason: "ConfigMapConflict" }),
  );
  expect(await s.writesDuring(async () => (await s.operator.stop(), s.start()))).toEqual([]);
  expect((await s.get("ConfigMap", "a-models")).data).toEqual({ mine: "yes" });
  expect(await s.generation("a")).toBe(1);
  await s.api.delete("ConfigMap", "a-models");
  await s.rollOut("a");
});

test("a variable that Git set is reported and kept, and the conflict clears when Git drops it", async () => {
  const s = await cluster.run(server("hall", 1), twinWithPods("a"));
  await s.kubectl(
    ["apply", "-f", "-"],
    workload("a", { container: { env: [{ name: "TWINPICK_MODEL_VISION", value: "mine" }] } }),
  );
  await eventually(() => s.condition("a")).toMatchObject({
    reason: "FieldConflict",
    message: expect.stringMatching(/TWINPICK_MODEL_VISION was set by "kubectl-client-side-apply"/),
  });
  expect(await s.env("a")).toEqual({ TWINPICK_MODEL_VISION: "mine" });
  await s.kubectl(["apply", "-f", "-"], workload("a"));
  await s.rollOut("a");
  expect(await s.podModel("a")).toBe("large");
});

test("setCPURequest follows the selection, but never past the limit or over a request of someone else's", async () => {
  const resources = { requests: { cpu: "250m", memory: "64Mi" }, limits: { cpu: "600m" } };
  const s = await cluster.run(
    server("hall", 1),
    workload("a", { container: { resources } }),
    twinWithPods("a", { setCPURequest: true }),
  );
  const edit = (fields: object) =>
    s.api.patch(
      "Deployment",
      "a",
      { spec: { template: { spec: { containers: [{ name: "twin", resources: fields }] } } } },
      "strategic-merge",
    );
  const requests = async () => (await s.container("a")).resources.requests;

  await eventually(() => s.reason("a")).toBe("FieldConflict");
  expect([await requests(), await s.podModel("a")]).toEqual([resources.requests, "large"]);
  await edit({ requests: { cpu: null } });
  await eventually(() => s.condition("a")).toMatchObject({
    reason: "RequestAboveLimit",
    message: expect.stringContaining("600m"),
  });
  await edit({ limits: { cpu: "2" } });
  await s.rollOut("a");
  expect(await requests()).toEqual({ cpu: "1", memory: "64Mi" });
  await s.setCapacity(0.5);
  await eventually(requests).toEqual({ cpu: "500m", memory: "64Mi" });
  await s.editTwin("a", { workload: { setCPURequest: false } });
  await eventually(requests).toEqual({ memory: "64Mi" });
});

test("under Reload a change touches only the ConfigMap", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a", { update: "Reload" }));
  await s.rollOut("a");
  expect(await s.env("a")).toEqual({});
  expect(await s.writesDuring(() => s.setCapacity(0.5))).toEqual([
    "configmaps/a-models",
    "digitaltwins/a",
    "executionservers/hall",
  ]);
  expect(await s.reason("a")).toBe("Delivered");
});

test("retargeting releases the old container and the old workload, and leaves the user's fields", async () => {
  const options = { container: { env: [{ name: "MINE", value: "1" }] }, sidecars: [{ name: "side", image: "side:1" }] };
  const s = await cluster.prepare(server("hall", 1), workload("a", options), workload("b"), twinWithPods("a"));
  const untouched = (await s.get("Deployment", "a")).spec;
  await s.start();
  await s.rollOut("a");
  await s.editTwin("a", { workload: { container: "side" } });
  await s.rollOut("a");
  expect([await s.env("a"), (await s.env("a", "Deployment", 1)).TWINPICK_MODEL_VISION]).toEqual([
    { MINE: "1" },
    "large",
  ]);
  await s.editTwin("a", { workload: { name: "b", container: null } });
  await s.rollOut("a");
  expect(await s.podModel("b")).toBe("large");
  await eventually(async () => (await s.get("Deployment", "a")).spec).toEqual(untouched);
});

test("the older twin keeps a workload, and the younger takes it over when the older goes", async () => {
  const s = await cluster.run(
    server("hall", 2),
    workload("a"),
    twinWithPods("a"),
    twinWithPods("b", { name: "a" }, { uplink: "1Mbps" }),
  );
  await s.rollOut("a");
  await eventually(() => s.reason("b")).toBe("WorkloadClaimed");
  const generation = await s.generation("a");
  await s.api.delete("DigitalTwin", "a");
  await s.rollOut("b");
  expect([await s.podModel("a"), await s.generation("a")]).toEqual(["small", generation + 1]);
});

test.each(APPLY_MODES)("Git re-applies the Deployment %s: no fight and no restart", async (_, apply) => {
  const s = await cluster.run(server("hall", 1), twinWithPods("a", { setCPURequest: true }));
  const manifest = workload("a", { container: { env: [{ name: "MINE", value: "1" }] } });
  await s.kubectl([...apply], manifest);
  await s.rollOut("a");
  const generation = await s.generation("a");
  expect(await s.writesDuring(async () => expect((await s.kubectl([...apply], manifest)).code).toBe(0))).toEqual([]);
  expect(await s.generation("a")).toBe(generation);
  await s.setCapacity(0.5);
  await eventually(() => s.env("a")).toMatchObject({ MINE: "1", TWINPICK_MODEL_VISION: "medium" });
});

test.each(APPLY_MODES)(
  "Git renames the container %s: the operator follows, or says that the name is gone",
  async (_, apply) => {
    const s = await cluster.run(server("hall", 2), twinWithPods("first"), twinWithPods("named", { container: "twin" }));
    for (const name of ["first", "named"]) await s.kubectl([...apply], workload(name));
    await s.rollOut("first", "named");
    for (const name of ["first", "named"]) {
      expect(await s.kubectl([...apply], workload(name, { container: { name: "renamed" } }))).toMatchObject({
        code: 0,
      });
    }
    await eventually(() => s.podModel("first")).toBe("large");
    expect((await s.get("Deployment", "first")).spec.template.spec.containers).toMatchObject([{ name: "renamed" }]);
    await eventually(() => s.reason("named")).toBe("ContainerNotFound");
  },
);

test("an edit made while the patch is on its way is kept, and seen as the conflict that it is", async () => {
  const s = await cluster.prepare(server("hall", 1), workload("a"), twinWithPods("a"));
  let edit: Promise<unknown> | undefined;
  s.proxy.inject = ({ isWrite, resource }) =>
    isWrite &&
    resource === "deployments" && {
      until: (edit ??= s.kubectl(["set", "env", "deployment/a", "TWINPICK_MODEL_VISION=mine"])),
    };
  await s.start();
  await eventually(() => s.reason("a")).toBe("FieldConflict");
  expect(await s.env("a")).toEqual({ TWINPICK_MODEL_VISION: "mine" });
});

test.each([
  ["edited", { data: { "selection.json": "{}", note: "kept" } }],
  ["stripped of its record", { metadata: { annotations: null }, data: { note: "kept" } }],
  ["stripped of its label", { metadata: { labels: null }, data: { note: "kept" } }],
])("a ConfigMap that is %s is repaired, with no rollout", async (_, patch) => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  const writes = await s.writesDuring(() => s.api.patch("ConfigMap", "a-models", patch));
  expect(new Set(writes)).toEqual(new Set(["configmaps/a-models"]));
  expect(await s.delivered("a")).toEqual(["large"]);
  expect(await s.get("ConfigMap", "a-models")).toMatchObject({
    metadata: {
      labels: { "app.kubernetes.io/managed-by": "twinpick" },
      annotations: { "twinpick.dev/delivery": expect.any(String) },
    },
    data: { note: "kept" },
  });
});

test.each(["ConfigMap", "Deployment"])("repairs of a %s are spaced out when they repeat", async (kind) => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  const strip = [{ op: "remove", path: "/spec/template/spec/containers/0/env" }];
  const damage = () => (kind === "ConfigMap" ? s.api.delete(kind, "a-models") : s.api.patch(kind, "a", strip, "json"));
  const reasons = new Set();
  for (let round = 1; round <= 3; round++) {
    await damage();
    await eventually(async () => (reasons.add(await s.reason("a")), s.operator.logged("repaired"))).toHaveLength(round);
  }
  expect([await s.delivered("a"), await s.podModel("a")]).toEqual([["large"], "large"]);
  expect(s.operator.logged("repaired").map(({ count }) => count)).toEqual([1, 2, 3]);
  expect(reasons).toContain("DeliveryFailed");
});

test.each([
  ["a variable", { workload: { name: "a" } }, 130 * 1024],
  ["a ConfigMap", { workload: { name: "a", update: "Reload" } }, 1030 * 1024],
])("a selection too large for %s gets a condition, and the last good one stays", async (limit, spec, bytes) => {
  const s = await cluster.run(server("hall", 1), workload("a"), twin("a", spec));
  await s.rollOut("a");
  const before = await s.selection("a");
  await s.editTwin("a", { features: features([{ ...MODELS[2], config: { blob: "x".repeat(bytes) } }]) });
  await eventually(() => s.condition("a")).toMatchObject({
    reason: "SelectionTooLarge",
    message: expect.stringContaining(limit.slice(2)),
  });
  expect(await s.selection("a")).toEqual(before);
});

test("$(HOME) in a model's name or config reaches the pod as typed", async () => {
  const model = { ...MODELS[0], name: "m$(HOME)$$", config: { path: '$(HOME)/"é"\n' } };
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a", {}, { features: features([model]) }));
  await s.rollOut("a");
  const expandAsKubelet = (value = "") =>
    value.replace(/\$\$|\$\(HOME\)/g, (match) => (match === "$$" ? "$" : "/root"));
  const env = await s.env("a");
  expect(expandAsKubelet(env.TWINPICK_MODEL_VISION)).toBe(model.name);
  expect(JSON.parse(expandAsKubelet(env.TWINPICK_SELECTION))).toEqual(await s.selection("a"));
  expect((await s.selection("a")).features.vision).toMatchObject({ model: model.name, config: model.config });
});

test("a twin with the longest name gets a ConfigMap with a shortened one", async () => {
  const name = "a".repeat(253);
  const s = await cluster.run(server("hall", 1), workload("pods"), twinWithPods(name, { name: "pods" }));
  await s.rollOut(name);
  const { volumes } = (await s.get("Deployment", "pods")).spec.template.spec;
  expect((await s.get("ConfigMap", volumes[0].configMap.name)).metadata.ownerReferences).toMatchObject([{ name }]);
  await eventually(() => s.events(name)).toHaveLength(1);
});

test("a write that the API server keeps refusing shows on that twin alone", async () => {
  const s = await cluster.prepare(server("hall", 2), twin("a"), twin("b"));
  s.proxy.inject = ({ isWrite, body }) => isWrite && body.includes('"name":"a-models"') && { status: 403 };
  await s.start();
  await eventually(() => Promise.all(["a", "b"].map(s.reason))).toEqual(["DeliveryFailed", "Delivered"]);
  expect((await s.condition("a")).message).toMatch(/ConfigMap a-models.*injected 403/);
  s.proxy.inject = undefined;
  await s.rollOut("a");
});
