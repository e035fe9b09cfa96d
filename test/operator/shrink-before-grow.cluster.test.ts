import { expect, test } from "vitest";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster();

/** A full server: one twin on the large model, rolled out. */
async function fullServer(...more: Parameters<typeof cluster.run>) {
  const s = await cluster.run(server("hall", 1), workload("old"), twinWithPods("old"), ...more);
  await s.rollOut("old");
  return s;
}

test("a newcomer waits for the twin that makes room, names it, and a new operator carries on", async () => {
  const s = await fullServer();
  await s.create(twin("new"));
  await eventually(() => s.condition("new")).toMatchObject({
    reason: "WaitingForCapacity",
    message: "Waiting for old to give up CPU before this twin takes 500m.",
  });
  expect(await s.delivered("old", "new")).toEqual(["medium", undefined]);
  expect(
    await s.operator.metric(`twinpick_server_twins{namespace="${s.namespace}",server="hall",state="waiting"}`),
  ).toBe(1);

  expect(await s.writesDuring(async () => (await s.operator.stop("SIGKILL"), s.start()))).toEqual([]);
  await s.finishRollout("old");
  await eventually(() => s.delivered("old", "new")).toEqual(["medium", "medium"]);
});

test("a stuck rollout keeps its load reserved", async () => {
  const s = await fullServer();
  await s.create(twin("new"));
  await eventually(() => s.podModel("old")).toBe("medium");
  const conditions = [{ type: "Progressing", status: "False", reason: "ProgressDeadlineExceeded" }];
  await s.api.patchStatus("Deployment", "old", {
    observedGeneration: await s.generation("old"),
    replicas: 2,
    conditions,
  });
  await eventually(() => s.condition("old", "Stalled")).toMatchObject({ reason: "RolloutStuck" });
  await s.quiet();
  expect((await s.condition("new")).message).toContain("Waiting for old");
  expect(await s.selection("new")).toBeUndefined();
  await s.finishRollout("old");
  await s.rollOut("old", "new");
});

test("a twin displaced by a higher priority stops before the other starts", async () => {
  const s = await fullServer();
  await s.create(twin("urgent", { priority: 5, features: [{ ...twin("").spec.features[0], minAccuracy: 0.9 }] }));
  await eventually(() => Promise.all(["old", "urgent"].map(s.reason))).toEqual([
    "InsufficientCPU",
    "WaitingForCapacity",
  ]);
  expect(await s.env("old")).toEqual({ TWINPICK_SELECTION: '{"admitted":false,"features":{}}' });
  await s.finishRollout("old");
  await eventually(() => s.delivered("old", "urgent")).toEqual(["none", "large"]);
});

test("a twin that moves holds its load on the old server until it has rolled out", async () => {
  const s = await fullServer(server("annex", 0.5));
  await s.editTwin("old", { serverRef: { name: "annex" } });
  await eventually(() => s.podModel("old")).toBe("medium");
  await s.create(twin("new"));
  await eventually(() => s.condition("new")).toMatchObject({ message: expect.stringContaining("Waiting for old") });
  await s.finishRollout("old");
  await eventually(() => s.delivered("new")).toEqual(["large"]);
});

test("a twin that moves runs on until its new server has room", async () => {
  const s = await fullServer(server("annex", 1), twin("mover", { serverRef: { name: "annex" } }));
  await s.editTwin("mover", { serverRef: { name: "hall" } });
  await eventually(() => s.reason("mover")).toBe("WaitingForCapacity");
  await s.quiet();
  expect(await s.delivered("mover")).toEqual(["large"]);
  await s.finishRollout("old");
  await eventually(() => s.delivered("mover")).toEqual(["medium"]);
});

test("two twins that trade places between full servers do not wait for ever, and only one stops", async () => {
  const s = await cluster.run(
    server("hall", 1),
    server("annex", 1),
    twin("a"),
    twin("b", { serverRef: { name: "annex" } }),
  );
  await s.rollOut("a", "b");
  await s.operator.stop();
  await s.editTwin("a", { serverRef: { name: "annex" } });
  await s.editTwin("b", { serverRef: { name: "hall" } });
  await s.start();
  await s.rollOut("a", "b");
  expect(await s.delivered("a", "b")).toEqual(["large", "large"]);
  const stops = s.proxy.writes.filter(
    ({ resource, body }) => resource === "configmaps" && body.includes('admitted\\":false'),
  );
  expect(stops).toHaveLength(1);
});

test("a crash between the ConfigMap and the workload patch is finished by the next operator", async () => {
  const s = await fullServer();
  s.proxy.inject = ({ isWrite, resource }) => {
    if (isWrite && resource === "deployments") s.operator.child.kill("SIGKILL");
    return isWrite && resource === "deployments" && { reset: "before" };
  };
  await s.create(twin("new"));
  await s.operator.exited;
  expect([...(await s.delivered("old", "new")), await s.podModel("old")]).toEqual(["medium", undefined, "large"]);
  s.proxy.inject = undefined;
  await s.start();
  await eventually(() => s.podModel("old")).toBe("medium");
  await eventually(() => s.reason("new")).toBe("WaitingForCapacity");
  await s.rollOut("old", "new");
});

test("growth whose answer was lost counts as held, although no watch has shown it", async () => {
  const s = await cluster.run(server("hall", 1), twin("a", { uplink: "1Mbps" }));
  await s.rollOut("a");
  await s.quiet();
  s.proxy.silenceWatches("configmaps");
  let landed = false;
  s.proxy.inject = ({ isWrite, path }) => {
    if (!isWrite || !path.endsWith("/a-models")) return undefined;
    const fault = landed ? { status: 500 } : { reset: "after" as const };
    landed = true;
    return fault;
  };
  await s.editTwin("a", { uplink: "1Gbps" });
  await eventually(() => s.delivered("a")).toEqual(["large"]);
  await s.create(twin("b"));
  await eventually(() => s.reason("b")).toBe("WaitingForCapacity");
  s.proxy.inject = undefined;
  await eventually(() => s.delivered("a", "b")).toEqual(["medium", "medium"]);
});

test("a ConfigMap write that was delayed does not undo the move that overtook it", async () => {
  const s = await cluster.run(server("hall", 1), server("annex", 0.1), twin("a"));
  await s.rollOut("a");
  let letThrough = () => {};
  const until = new Promise<void>((resolve) => (letThrough = resolve));
  const isDelayed = ({ resource, body }: any) => resource === "configmaps" && body.includes("medium");
  s.proxy.inject = (exchange) => isDelayed(exchange) && { until };
  await s.setCapacity(0.5);
  await eventually(() => s.proxy.writes.some(isDelayed)).toBe(true);
  await s.editTwin("a", { serverRef: { name: "annex" } });
  await eventually(() => s.delivered("a")).toEqual(["small"]);
  expect(await s.writesDuring(letThrough)).not.toContain("configmaps/a-models");
  expect(await s.delivered("a")).toEqual(["small"]);
});

test("growth is not delivered against a capacity that a silent watch has not reported as cut", async () => {
  const s = await cluster.run(server("hall", 2), twin("a"));
  await s.rollOut("a");
  await s.quiet();
  s.proxy.silenceWatches("executionservers");
  await s.setCapacity(1);
  await s.create(twin("b"));
  await s.rollOut("a", "b");
  expect(await s.delivered("a", "b")).toEqual(["medium", "medium"]);
  expect(s.proxy.writes.filter(({ body }) => body.includes('"name":"b-models"') && body.includes("large"))).toEqual([]);
});

test.each([
  [1, 1],
  ["50%", 2],
])("maxRestarts %s rolls %i workloads at a time", async (maxRestarts, atOnce) => {
  const names = ["a", "b", "c", "d"];
  const s = await cluster.run(
    server("hall", 4, { maxRestarts }),
    ...names.flatMap((name) => [workload(name), twinWithPods(name)]),
  );
  await s.rollOut(...names);
  await s.setCapacity(2);
  for (let done = 0; done < names.length; done += atOnce) {
    const expected = names.map((_, index) =>
      index < done ? "Delivered" : index < done + atOnce ? "RollingOut" : "WaitingForRestart",
    );
    await eventually(() => Promise.all(names.map(s.reason))).toEqual(expected);
    expect(await Promise.all(names.map(s.podModel))).toEqual(
      expected.map((reason) => (reason === "WaitingForRestart" ? "large" : "medium")),
    );
    if (done === 0) expect((await s.condition("d")).message).toMatch(/^Waiting for a\b.*maxRestarts/);
    for (const name of names.slice(done, done + atOnce)) await s.finishRollout(name);
  }
  await s.rollOut(...names);
});
