import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { launchOperator } from "../support/operators.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();
const ONE_WATCH_PER_KIND = [
  "configmaps",
  "deployments",
  "digitaltwins",
  "events",
  "executionservers",
  "pods",
  "statefulsets",
  "twinclasses",
];
const readiness = async (s: Scenario) => (await s.operator.fetch("/readyz")).code;
const isTwinList = ({ resource, isWatch, query }: any) => resource === "digitaltwins" && !isWatch && query.has("limit");

test("a watch that goes silent is replaced, and the operator catches up", async () => {
  const s = await cluster.prepare(server("hall", 1), twin("a"));
  await s.start(["--watch-timeout", "2s"]);
  await s.rollOut("a");
  await eventually(async () => {
    s.proxy.silenceWatches();
    return s.operator.metric('twinpick_watch_restarts_total{kind="DigitalTwin"}');
  }).toBeGreaterThan(0);
  s.proxy.silenceWatches();
  await s.editTwin("a", { uplink: "1Mbps" });
  await eventually(() => s.delivered("a")).toEqual(["small"]);
  await eventually(() => s.proxy.watched).toEqual(ONE_WATCH_PER_KIND);
});

test.each([{ status: 500 }, { reset: "before" as const }])(
  "a flapping API server (%o) is retried with backoff",
  async (fault) => {
    const s = await cluster.run(server("hall", 1), twin("a"));
    await s.rollOut("a");
    const attempts: number[] = [];
    s.proxy.inject = ({ resource, at }) => (resource === "digitaltwins" && attempts.push(at), fault);
    s.proxy.cutWatches();
    await s.editTwin("a", { uplink: "1Mbps" });
    await eventually(() => attempts.length).toBeGreaterThanOrEqual(4);
    // Waits of 0.4, 0.8 and 1.6 seconds, less jitter. A slow machine only makes them longer.
    expect(attempts[3]! - attempts[0]!).toBeGreaterThan(2000);
    expect([await readiness(s), (await s.operator.fetch("/healthz")).code]).toEqual([503, 200]);
    s.proxy.inject = undefined;
    await eventually(() => s.delivered("a")).toEqual(["small"]);
    await eventually(() => s.proxy.watched).toEqual(ONE_WATCH_PER_KIND);
    expect(await readiness(s)).toBe(200);
  },
);

test("after 410 Gone it lists again, and sees the deletions and the new UIDs", async () => {
  const s = await cluster.run(server("hall", 1), twin("gone"), twin("reborn"));
  await s.rollOut("gone", "reborn");
  await s.quiet();
  s.proxy.silenceWatches();
  for (const name of ["gone", "reborn"]) await s.api.delete("DigitalTwin", name);
  const { metadata } = await s.api.create(twin("reborn"));
  s.proxy.expireWatches();
  await s.rollOut("reborn");
  expect(await s.delivered("gone", "reborn")).toEqual([undefined, "large"]);
  expect((await s.get("ConfigMap", "reborn-models")).metadata.ownerReferences).toMatchObject([{ uid: metadata.uid }]);
  expect(s.proxy.exchanges.filter(isTwinList)).toHaveLength(2);
});

test("a list that gets 429 is tried again no sooner than Retry-After", async () => {
  const s = await cluster.prepare(server("hall", 1), twin("a"));
  s.proxy.inject = (exchange) =>
    isTwinList(exchange) && s.proxy.exchanges.filter(isTwinList).length === 1 && { status: 429, retryAfter: 2 };
  await s.start();
  const [refused, retried] = s.proxy.exchanges.filter(isTwinList);
  expect(retried!.at - refused!.at).toBeGreaterThan(1990);
  await s.rollOut("a");
});

test("while a later page of a list is forbidden, it is not ready and plans nothing", async () => {
  const s = await cluster.prepare(server("hall", 200));
  await Promise.all(Array.from({ length: 120 }, (_, index) => s.create(twin(`t${index}`))));
  s.proxy.inject = ({ query }) => query.has("continue") && { status: 403 };
  const operator = s.launch();
  await eventually(() => operator.fetch("/readyz")).toEqual({ code: 503, body: "digitaltwins: injected 403\n" });
  await sleep(1500);
  expect([s.proxy.writes, operator.logged("planned")]).toEqual([[], []]);
  s.proxy.inject = undefined;
  await eventually(() => s.server()).toMatchObject({ twins: { admitted: 120 } });
  expect(operator.logged("planned")).toHaveLength(1);
});

test("a cache older than the operator's own writes, and the old events that follow, cause no step back", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  const before = await s.quiet();
  const replays = ["configmaps", "deployments", "digitaltwins"].map((resource) => s.proxy.silenceWatches(resource));
  for (const [cpu, model] of [
    [0.5, "medium"],
    [0.1, "small"],
  ] as const) {
    await s.setCapacity(cpu);
    await eventually(async () => (await s.twin("a")).features[0].model).toBe(model);
  }
  await s.quiet();
  const count = (resource: string) =>
    s.proxy.writes.slice(before).filter((write) => write.resource === resource).length;
  expect(["configmaps", "deployments", "digitaltwins"].map(count)).toEqual([2, 2, 2]);
  expect(await s.writesDuring(() => replays.forEach((replay) => replay()))).toEqual([]);
  expect([await s.delivered("a"), await s.podModel("a")]).toEqual([["small"], "small"]);
});

test("a tokenFile is read, and read again after a 401", async () => {
  const s = await cluster.prepare(server("hall", 1), twin("a"));
  const tokenFile = join(s.plane.directory, "rotating-token");
  writeFileSync(tokenFile, "expired\n");
  const kubeconfig = join(s.plane.directory, "token-file-kubeconfig");
  const config = {
    "current-context": "c",
    contexts: [{ name: "c", context: { cluster: "c", user: "u" } }],
    clusters: [{ name: "c", cluster: { server: s.plane.url, "certificate-authority": s.plane.caFile } }],
    users: [{ name: "u", user: { tokenFile: "rotating-token" } }],
  };
  writeFileSync(kubeconfig, JSON.stringify(config));
  const operator = launchOperator(kubeconfig, ["--namespace", s.namespace]);
  await eventually(async () => (await operator.fetch("/readyz")).body).toContain("Unauthorized");
  writeFileSync(tokenFile, `${s.plane.token}\n`);
  await s.rollOut("a");
  expect(await operator.stop()).toBe(0);
});
