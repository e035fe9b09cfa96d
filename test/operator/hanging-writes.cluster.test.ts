import { expect, onTestFinished, test } from "vitest";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();

/** Holds back the requests whose path ends so. Returns how to let them through. */
function hang(s: Scenario, ending: string) {
  let letThrough = () => {};
  const until = new Promise<void>((resolve) => (letThrough = resolve));
  onTestFinished(() => letThrough());
  s.proxy.inject = ({ path, isWrite }) => isWrite && path.endsWith(ending) && { until };
  return letThrough;
}
const timeouts = (s: Scenario) => s.operator.logs.filter((line) => JSON.stringify(line).includes("no answer"));

test.each(["configmaps/a-models", "deployments/a", "digitaltwins/a/status", "executionservers/hall/status"])(
  "a write to %s that hangs does not hold up another twin's shrink",
  async (ending) => {
    const s = await cluster.run(
      server("hall", 2),
      ...["a", "b"].flatMap((name) => [workload(name), twinWithPods(name)]),
    );
    await s.rollOut("a", "b");
    const before = await s.quiet(300);
    const hung = () => s.proxy.writes.slice(before).filter(({ path }) => path.endsWith(ending));
    const letThrough = hang(s, ending);
    await s.editTwin("a", { uplink: "2Mbps" });
    await eventually(hung).not.toEqual([]);
    await s.editTwin("b", { uplink: "1Mbps" });
    await eventually(async () => (await s.finishRollout("a"), s.podModel("b"))).toBe("small");
    expect([hung().length, timeouts(s)]).toEqual([1, []]);
    letThrough();
    await s.rollOut("a", "b");
    expect(await s.podModel("a")).toBe("medium");
  },
);

test("growth that hangs holds its load meanwhile", async () => {
  const s = await cluster.run(server("hall", 1), twin("a", { uplink: "1Mbps" }));
  await s.rollOut("a");
  const letThrough = hang(s, "configmaps/a-models");
  await s.editTwin("a", { uplink: "1Gbps" });
  await eventually(() => s.proxy.writes.some(({ body }) => body.includes("large"))).toBe(true);
  await s.create(twin("b"));
  await eventually(() => s.reason("b")).toBe("WaitingForCapacity");
  letThrough();
  await eventually(() => s.delivered("a", "b")).toEqual(["medium", "medium"]);
});
