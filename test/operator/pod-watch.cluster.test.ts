import { expect, test } from "vitest";
import { runCommand } from "../../tools/control-plane/index.js";
import { TWINPICK } from "../../tools/harness/operator-process.js";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();

/** No controller runs here, so a test makes the pods. */
async function createPod(s: Scenario, name: string, { metadata = {}, spec }: any) {
  await s.kubectl(["create", "serviceaccount", "default"]);
  await s.create({ kind: "Pod", metadata: { ...metadata, name }, spec });
}
const templateOf = async (s: Scenario, name: string) => (await s.get("Deployment", name)).spec.template;

test("pods that are not twinpick's cause no pass", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  await s.quiet();
  const passes = () => s.operator.metric("twinpick_reconcile_duration_seconds_count");
  const before = await passes();
  const ownerReferences = [{ apiVersion: "apps/v1", kind: "StatefulSet", name: "db", uid: "1", controller: true }];
  const { spec } = workload("other").spec.template;
  await createPod(s, "db-0", { metadata: { ownerReferences }, spec });
  await createPod(s, "bare", { spec });
  await s.api.patchStatus("Pod", "db-0", { phase: "Running" });
  await s.api.delete("Pod", "bare");
  await s.quiet();
  expect(await passes()).toBe(before);
});

test("a pod holds its load when its twin, workload and ConfigMap went while no operator ran, until it ends", async () => {
  const s = await cluster.run(server("hall", 1), workload("old"), twinWithPods("old"));
  await s.rollOut("old");
  await s.operator.stop("SIGKILL");
  await createPod(s, "left", await templateOf(s, "old"));
  for (const [kind, name] of [
    ["DigitalTwin", "old"],
    ["Deployment", "old"],
    ["ConfigMap", "old-models"],
  ])
    await s.api.delete(kind!, name!);
  await s.create(twin("new"));
  await s.start();
  await eventually(() => s.condition("new")).toMatchObject({ message: expect.stringContaining("Waiting for old") });
  await s.setCapacity(0.5);
  await eventually(() => s.condition("hall", "Overloaded", "ExecutionServer")).toMatchObject({ status: "True" });
  expect(await s.operator.metric("twinpick_server_cpu_running_cores")).toBe(1);
  await s.api.patchStatus("Pod", "left", { phase: "Succeeded" });
  await s.rollOut("new");
  await eventually(() => s.condition("hall", "Overloaded", "ExecutionServer")).toBeUndefined();
});

test("a pod of a template that has no annotation is priced from the twin's spec", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  const { spec } = await templateOf(s, "a");
  await s.setCapacity(0.1);
  await eventually(() => s.podModel("a")).toBe("small");
  await s.rollOut("a");
  await createPod(s, "older", { spec });
  await eventually(() => s.operator.metric("twinpick_server_cpu_running_cores")).toBe(1);
  await eventually(() => s.condition("a")).toMatchObject({
    reason: "RolloutStuck",
    message: expect.stringContaining("Pod older"),
  });
});

test("without the right to read pods it warns once and goes by rollout counters, until it is granted", async () => {
  const s = await cluster.prepare(server("hall", 1), workload("old"), twinWithPods("old"));
  const isForbidden = ({ resource, method }: any) => ["pods", "events"].includes(resource) && method === "GET";
  s.proxy.inject = (exchange) => isForbidden(exchange) && { status: 403 };
  await s.start();
  await s.rollOut("old");
  await s.create(twin("new"));
  await eventually(() => Promise.all(["old", "new"].map(s.reason))).toEqual(["RollingOut", "WaitingForCapacity"]);
  await s.rollOut("old", "new");
  await eventually(() => s.proxy.exchanges.filter(isForbidden).length).toBeGreaterThan(4);
  expect(s.operator.logs.filter(({ level }) => level !== "info")).toMatchObject([
    { msg: expect.stringContaining("may not read pods") },
  ]);
  expect(await s.operator.metric("twinpick_server_cpu_running_cores")).toBeUndefined();
  s.proxy.inject = undefined;
  await eventually(() => s.operator.metric("twinpick_server_cpu_running_cores")).toBe(0.5);
});

test("under Each a twin is planned for its replicas, as twinpick plan does from its status", async () => {
  const s = await cluster.run(
    server("hall", 1.5),
    workload("a"),
    twinWithPods("a", { replicaLoad: "Each", setCPURequest: true }),
  );
  await s.rollOut("a");
  await s.api.patch("Deployment", "a", { spec: { replicas: 3 } });
  await eventually(() => s.podModel("a")).toBe("medium");
  await s.rollOut("a");
  expect(await s.twin("a")).toMatchObject({ cpu: "1500m", replicas: 3 });
  expect((await s.container("a")).resources.requests.cpu).toBe("500m");
  const input = (await s.kubectl(["get", "twinpick", "-o", "yaml"])).stdout;
  const { stdout } = await runCommand(process.execPath, [TWINPICK, "plan", "-f", "-", "-o", "json"], { input });
  expect(JSON.parse(stdout).items.map(({ status }: any) => status)).toContainEqual(await s.twin("a"));
  expect((await s.events("a")).map(({ reason }) => reason)).not.toContain("CountedOnce");
});
