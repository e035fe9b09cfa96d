import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";
import { slowFleet } from "../support/slow-fleet.js";

const cluster = useCluster();
const elect = (duration: string) => ["--leader-elect", "--lease-duration", duration];

test("only the leader writes, and on SIGTERM it hands the lease over instead of letting it expire", async () => {
  const s = await cluster.prepare(server("hall", 1), twin("a"));
  // Longer than the test waits, so only a release can explain the handover.
  const leader = await s.start(elect("1m"));
  const proxy = await cluster.newProxy();
  const standby = await s.start(elect("3s"), { proxy });
  await s.rollOut("a");
  expect([await leader.metric("twinpick_leader"), await standby.metric("twinpick_leader")]).toEqual([1, 0]);
  expect(proxy.exchanges.filter(({ resource }) => resource !== "leases")).toEqual([]);
  expect((await s.get("Lease", "twinpick")).spec.renewTime).toMatch(/\.\d{6}Z$/);

  expect(await leader.stop()).toBe(0);
  await s.setCapacity(0.5);
  await eventually(() => s.delivered("a")).toEqual(["medium"]);
  expect((await s.get("Lease", "twinpick")).spec.leaseTransitions).toBe(1);
});

test("when the leader is killed halfway, the next one still shrinks before it grows", async () => {
  const s = await cluster.prepare(server("hall", 1), workload("old"), twinWithPods("old"));
  const leader = await s.start(elect("3s"));
  const standby = await s.start(elect("3s"));
  await s.rollOut("old");
  await s.create(twin("new"));
  await eventually(() => s.reason("new")).toBe("WaitingForCapacity");
  await leader.stop("SIGKILL");
  await eventually(() => standby.logged("planned")).not.toHaveLength(0);
  await s.quiet();
  expect(await s.delivered("old", "new")).toEqual(["medium", undefined]);
  await s.rollOut("old", "new");
});

test("a leader that loses the lease during a solve writes nothing after, shows it, and can lead again", async () => {
  const s = await cluster.prepare();
  const operator = await s.start(elect("3s"));
  await s.create(...slowFleet("slow", 12));
  // The server comes last, so the solve begins as its batch ends.
  await sleep(300);
  s.proxy.inject = ({ resource }) => resource === "leases" && { reset: "before" };
  operator.child.kill("SIGSTOP");
  await sleep(3000);
  const writes = s.proxy.writes.length;
  expect(operator.logged("planned")).toEqual([]);
  operator.child.kill("SIGCONT");

  await eventually(() => operator.logged("lost the lease")).toHaveLength(1);
  await eventually(() => operator.fetch("/readyz")).toMatchObject({
    code: 503,
    body: expect.stringContaining("Lease"),
  });
  expect(await s.quiet(2000)).toBe(writes);
  expect(await operator.metric("twinpick_leader")).toBe(0);
  s.proxy.inject = undefined;
  await s.rollOut("slow-0");
});

test("the lease is renewed while a write hangs", async () => {
  const s = await cluster.prepare(server("hall", 1), twin("a"));
  let letThrough = () => {};
  const until = new Promise<void>((resolve) => (letThrough = resolve));
  s.proxy.inject = ({ isWrite }) => isWrite && { until };
  const operator = await s.start(elect("6s"));
  await eventually(() => s.proxy.writes).toHaveLength(1);
  const renewals = () => s.proxy.exchanges.filter(({ method, resource }) => method === "PUT" && resource === "leases");
  await eventually(() => renewals().length).toBeGreaterThan(renewals().length + 7);
  expect(operator.logged("lost the lease")).toEqual([]);
  letThrough();
  await s.rollOut("a");
});

test("shards hold a lease each, write only to their own servers' twins, and hand a moving twin over", async () => {
  const s = await cluster.prepare(
    server("hall", 1, {}, { shard: "a" }),
    server("annex", 0.5, {}, { shard: "b" }),
    server("unsharded", 1),
    twin("mover"),
    twin("unserved", { serverRef: { name: "unsharded" } }),
  );
  const proxy = await cluster.newProxy();
  await s.start([...elect("15s"), "--server-selector", "shard=a"]);
  await s.start([...elect("15s"), "--server-selector", "shard in (b, c)"], { proxy });
  await s.rollOut("mover");
  await s.quiet();
  expect(await s.api.list("Lease")).toHaveLength(2);
  await eventually(() => proxy.writes.map(({ path }) => path.split("/").at(-2))).toEqual(["annex"]);

  expect(
    await s.writesDuring(async () => (await s.editTwin("mover", { serverRef: { name: "annex" } }), s.rollOut("mover"))),
  ).toEqual(["executionservers/hall"]);
  expect(await s.delivered("mover", "unserved")).toEqual(["medium", undefined]);
  await s.create(twin("next"));
  await eventually(() => s.delivered("next")).toEqual(["large"]);
  expect(await s.twin("unserved")).toEqual({ observedGeneration: -1 });
});
