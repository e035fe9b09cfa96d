/** The Node goes from 2 cores to 700m behind the operator's back. Only the old figure has room for a large model. */
import { expect, onTestFinished, test } from "vitest";
import type { Fault } from "../../tools/harness/fault-proxy.js";
import { server, twin } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();
const [SLOW, FAST] = [{ uplink: "1Mbps" }, { uplink: "100Mbps" }];

const nodeOf = (s: Scenario) => `node-of-${s.namespace}`;
const cutNode = (s: Scenario) => s.api.patchStatus("Node", nodeOf(s), { allocatable: { cpu: "700m" } });

async function start(other: object) {
  const s = await cluster.prepare(twin("grows", SLOW), twin("other", other));
  const name = nodeOf(s);
  await s.create(
    { kind: "Node", metadata: { name }, status: { allocatable: { cpu: "2" } } },
    server("hall", undefined, { capacity: { fromNode: { name } } }),
  );
  onTestFinished(() => s.api.delete("Node", name));
  await s.start();
  await s.rollOut("grows", "other");
  await eventually(() => s.proxy.watched).toContain("nodes");
  await s.quiet();
  return s;
}

/** The models that the operator has ever tried to deliver to the growing twin. */
function modelsSent(s: Scenario) {
  const writes = s.proxy.writes.filter(
    ({ resource, path, body }) => resource === "configmaps" && `${path}${body}`.includes("grows-models"),
  );
  return ["small", "medium", "large"].filter((model) =>
    writes.some(({ body }) => JSON.parse(String(body)).data?.["selection.json"]?.includes(`"${model}"`)),
  );
}

test("while the watch of Nodes is silently behind, growth goes by the true capacity", async () => {
  const s = await start(SLOW);
  s.proxy.silenceWatches("nodes");
  await cutNode(s);
  await s.editTwin("grows", FAST);
  await s.rollOut("grows");
  expect(modelsSent(s)).toEqual(["small", "medium"]);
});

test.each<{ watch: string; fault: Fault }>([
  { watch: "cut", fault: { status: 500 } },
  { watch: "silent", fault: { reset: "before" } },
])(
  "while requests for Nodes fail and the watch is $watch, growth waits and shrinks go on",
  async ({ watch, fault }) => {
    const s = await start(FAST);
    s.proxy.inject = ({ resource }) => resource === "nodes" && fault;
    if (watch === "cut") s.proxy.cutWatches("nodes");
    else s.proxy.silenceWatches("nodes");
    await cutNode(s);

    const waiting = { reason: "WaitingForCapacity", message: expect.stringContaining(nodeOf(s)) };
    await s.editTwin("grows", FAST);
    await eventually(() => s.condition("grows")).toMatchObject(waiting);
    await s.editTwin("other", SLOW);
    await s.rollOut("other");
    expect(await s.delivered("grows", "other")).toEqual(["small", "small"]);
    expect(await s.condition("grows")).toMatchObject(waiting);

    s.proxy.inject = undefined;
    await s.rollOut("grows", "other");
    expect(await s.delivered("grows", "other")).toEqual(["medium", "small"]);
    expect(modelsSent(s)).toEqual(["small", "medium"]);
  },
);
