import { expect, test } from "vitest";
import { features, MODELS, server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();

test("twins take features from a class and override them, and one edit of it plans them again", async () => {
  const ofClass = { className: "camera", features: undefined };
  const slower = { className: "camera", features: [{ name: "vision", period: "2s" }] };
  const s = await cluster.run(server("hall", 1.5), twin("a", ofClass), twin("b", slower));
  await eventually(() => s.reason("a")).toBe("ClassNotFound");
  await s.create({ kind: "TwinClass", metadata: { name: "camera" }, spec: { features: features() } });
  await s.rollOut("a", "b");
  expect([(await s.twin("a")).cpu, (await s.twin("b")).cpu]).toEqual(["1", "500m"]);

  const plans = s.operator.logged("planned").length;
  await s.api.patch("TwinClass", "camera", { spec: { features: features(MODELS.slice(0, 2)) } });
  await eventually(() => s.delivered("a", "b")).toEqual(["medium", "medium"]);
  expect(s.operator.logged("planned")).toHaveLength(plans + 1);
});

const fromNode = (name: string) => server("hall", undefined, { capacity: { fromNode: { name, reserved: "500m" } } });

test("fromNode follows a Node's allocatable CPU and ignores its heartbeats", async () => {
  const s = await cluster.run(fromNode("edge-1"), twin("a"));
  await eventually(() => s.condition("hall", "Ready", "ExecutionServer")).toMatchObject({ reason: "NodeNotFound" });
  await s.create({ kind: "Node", metadata: { name: "edge-1" }, status: { allocatable: { cpu: "1500m" } } });
  await eventually(() => s.delivered("a")).toEqual(["large"]);

  await s.quiet();
  const passes = await s.operator.metric("twinpick_reconcile_duration_seconds_count");
  await s.api.patchStatus("Node", "edge-1", {
    conditions: [{ type: "Ready", status: "True", lastHeartbeatTime: "2030-01-01T00:00:00Z" }],
  });
  await s.quiet();
  expect(await s.operator.metric("twinpick_reconcile_duration_seconds_count")).toBe(passes);

  await s.api.patchStatus("Node", "edge-1", { allocatable: { cpu: "1" } });
  await eventually(() => s.delivered("a")).toEqual(["medium"]);
  expect(await s.writesDuring(async () => (await s.operator.stop(), s.start()))).toEqual([]);
});

test("without the permission to read Nodes, only a server that follows one is held up", async () => {
  const s = await cluster.prepare(fromNode("edge-2"), server("annex", 1), twin("a", { serverRef: { name: "annex" } }));
  s.proxy.inject = ({ resource }) => resource === "nodes" && { status: 403 };
  await s.start();
  await eventually(() => s.condition("hall", "Stalled", "ExecutionServer")).toMatchObject({ reason: "NodeUnreadable" });
  await s.rollOut("a");
  expect((await s.operator.fetch("/readyz")).code).toBe(200);
});

test("mode Recommend writes statuses only, and Apply then delivers them", async () => {
  const s = await cluster.run(server("hall", 0.5, { mode: "Recommend" }), workload("a"), twinWithPods("a"));
  await eventually(() => s.condition("a")).toMatchObject({ status: "True", reason: "Recommended" });
  expect(await s.twin("a")).toMatchObject({ features: [{ model: "medium" }] });
  await s.quiet();
  expect(new Set(s.proxy.writes.map(({ resource }) => resource))).toEqual(
    new Set(["digitaltwins", "executionservers", "events"]),
  );

  await s.editServer({ mode: "Apply" });
  await s.rollOut("a");
  expect(await s.podModel("a")).toBe("medium");
  const writes = await s.writesDuring(async () => {
    await s.editServer({ mode: "Recommend", capacity: { cpu: 1 } });
    await eventually(() => s.reason("a")).toBe("Recommended");
    await s.editTwin("a", { workload: null });
  });
  expect(new Set(writes)).toEqual(new Set(["digitaltwins/a", "executionservers/hall"]));
});

test("accuracyScale decides which of two tasks gets the spare CPU", async () => {
  const task = (low: number, high: number) => ({
    features: features([
      { ...MODELS[0], accuracy: low },
      { ...MODELS[1], accuracy: high },
    ]),
  });
  const s = await cluster.run(server("hall", 0.6), twin("detect", task(0.5, 0.55)), twin("classify", task(0.6, 0.9)));
  await eventually(() => s.delivered("detect", "classify")).toEqual(["medium", "small"]);
  await s.editServer({ solver: { accuracyScale: "RelativeToBest" } });
  await eventually(() => s.delivered("detect", "classify")).toEqual(["small", "medium"]);
  await eventually(() => s.server()).toMatchObject({ minAccuracy: 0.5 / 0.55 });
  expect((await s.twin("detect")).minAccuracy).toBe(0.5);
});
