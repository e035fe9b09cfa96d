import { expect, test } from "vitest";
import { countServerWrites } from "../../tools/harness/server-writes.js";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";

const cluster = useCluster({ exclusive: true });

test("an idle or restarted operator writes nothing, by the API server's own count", async () => {
  const bounded = server("hall", 1.6, { modelBounds: [{ feature: "vision", model: "medium", max: 2 }] });
  const s = await cluster.run(
    bounded,
    workload("a"),
    twinWithPods("a"),
    twin("b"),
    twin("c"),
    twin("d", { uplink: "1bps" }),
  );
  await s.rollOut("a", "b", "c");
  await s.quiet();
  const before = await countServerWrites(s.plane);
  await s.quiet(2000);
  expect(await s.operator.stop()).toBe(0);
  expect(s.operator.logs.at(-1)?.msg).toBe("stopped");
  await s.start();
  await eventually(() => s.operator.logged("planned")).toHaveLength(1);
  await s.quiet(2000);
  expect(await countServerWrites(s.plane)).toBe(before);

  await s.setCapacity(4);
  await eventually(() => countServerWrites(s.plane)).toBeGreaterThan(before + 1);
});

test("a restart of the API server causes no writes, and later edits arrive", async () => {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  await s.rollOut("a");
  await eventually(() => s.proxy.watched).toContain("events");
  const { watched } = s.proxy;
  const writes = await s.writesDuring(async () => {
    await s.plane.stopApiServer();
    await eventually(async () => (await s.operator.fetch("/readyz")).code).toBe(503);
    await s.plane.startApiServer();
    await s.operator.ready();
  });
  expect(writes).toEqual([]);
  await s.setCapacity(0.5);
  await eventually(() => s.podModel("a")).toBe("medium");
  await eventually(() => s.proxy.watched).toEqual(watched);
});
