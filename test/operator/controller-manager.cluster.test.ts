import { expect, test } from "vitest";
import { server, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster({ controllerManager: true });

/** Reports pods ready, as a kubelet would, and leaves the rollout to the real controllers. */
async function runPodsUntil(s: Scenario, isDone: () => Promise<boolean>) {
  await eventually(async () => {
    for (const { metadata, status } of await s.api.list<any>("Pod")) {
      const ready = {
        phase: "Running",
        conditions: [{ type: "Ready", status: "True", lastTransitionTime: "2020-01-01T00:00:00Z" }],
      };
      // The controller may delete the pod at any moment.
      if (status.phase !== "Running") await s.api.patchStatus("Pod", metadata.name, ready).catch(() => undefined);
    }
    return isDone();
  }).toBe(true);
}

const runs = (s: Scenario, model: string) => async () =>
  (await s.twin("a")).features?.[0].model === model && (await s.reason("a")) === "Delivered";

test.each([
  ["Restart", 1],
  ["Reload", 0],
])("under %s a change of model makes %i new ReplicaSets", async (update, added) => {
  const s = await cluster.run(
    server("hall", 1),
    workload("a"),
    twinWithPods("a", { update, setCPURequest: update === "Restart" }),
  );
  await runPodsUntil(s, runs(s, "large"));
  const before = (await s.api.list("ReplicaSet")).length;
  await s.setCapacity(0.5);
  await runPodsUntil(s, runs(s, "medium"));
  await s.quiet();
  expect(await s.api.list("ReplicaSet")).toHaveLength(before + added);
});

test("a StatefulSet's twin is Ready only once its pod runs the new model", async () => {
  const s = await cluster.run(
    server("hall", 1),
    workload("a", { kind: "StatefulSet" }),
    twinWithPods("a", { kind: "StatefulSet" }),
  );
  await runPodsUntil(s, runs(s, "large"));
  await s.setCapacity(0.5);
  await eventually(() => s.reason("a")).toBe("RollingOut");
  await runPodsUntil(s, runs(s, "medium"));
  expect((await s.get("Pod", "a-0")).spec.containers[0].env).toContainEqual({
    name: "TWINPICK_MODEL_VISION",
    value: "medium",
  });
});

test("a deleted twin's ConfigMap is collected with no operator running, and its workload can still start", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await runPodsUntil(s, runs(s, "large"));
  await s.operator.stop();
  await s.api.delete("DigitalTwin", "a");
  // The collector finds new kinds only every 30 seconds.
  await expect.poll(() => s.selection("a"), { timeout: 90_000, interval: 250 }).toBeUndefined();
  const pod = async () => (await s.get("Deployment", "a")).spec.template.spec;
  expect((await pod()).volumes).toMatchObject([{ configMap: { name: "a-models", optional: true } }]);

  await s.start();
  await eventually(async () => (await pod()).volumes).toBeUndefined();
  expect(await s.env("a")).toEqual({});
});
