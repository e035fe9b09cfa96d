import { expect, onTestFinished, test } from "vitest";
import { workload } from "../../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../../support/scenario.js";
import { addPool, placedTwin } from "./support/pool.js";

const cluster = useCluster({ controllerManager: true, scheduler: true });

const withPods = (name: string, settings: object = {}) => placedTwin(name, { workload: { name, ...settings } });

/** Starts and ends the pods that the real scheduler has bound, as kubelets would, except on Nodes that are `off`. */
function playKubelets(s: Scenario) {
  const off = new Set<string>();
  const ready = {
    phase: "Running",
    conditions: ["Ready", "PodScheduled"].map((type) => ({
      type,
      status: "True",
      lastTransitionTime: "2020-01-01T00:00:00Z",
    })),
  };
  const turn = async () => {
    for (const { metadata, spec, status } of await s.api.list<any>("Pod")) {
      if (!spec.nodeName || off.has(spec.nodeName)) continue;
      const path = s.api.path("Pod", metadata.name);
      if (metadata.deletionTimestamp)
        await s.api.client.request({ method: "DELETE", path, body: { gracePeriodSeconds: 0 } });
      else if (status.phase !== "Running") await s.api.patchStatus("Pod", metadata.name, ready);
    }
  };
  const timer = setInterval(() => void turn().catch(() => undefined), 200);
  onTestFinished(() => clearInterval(timer));
  return off;
}

/** The servers on whose Nodes a twin has pods, with a "-" after one that is terminating. */
async function podsOf(s: Scenario, name: string) {
  const pods = (await s.api.list<any>("Pod")).filter(({ metadata }) => metadata.labels.app === name);
  return pods.map(({ spec, metadata }) => `${spec.nodeName?.at(-1)}${metadata.deletionTimestamp ? "-" : ""}`).sort();
}

const settledOn = (s: Scenario, name: string, ...servers: string[]) =>
  eventually(async () => [await s.reason(name), ...(await podsOf(s, name))]).toEqual(["Delivered", ...servers]);

const required = { nodeSelectorTerms: [{ matchExpressions: [{ key: "zone", operator: "In", values: ["z"] }] }] };
const affinity = { nodeAffinity: { requiredDuringSchedulingIgnoredDuringExecution: required } };
const preferred = [{ weight: 1, preference: required.nodeSelectorTerms[0] }];
const OWN_RULES = {
  plain: {},
  selector: {
    nodeSelector: { zone: "z" },
    affinity: { nodeAffinity: { preferredDuringSchedulingIgnoredDuringExecution: preferred } },
  },
  affinity: { affinity },
  both: { affinity, nodeSelector: { zone: "z" } },
};

test.each([["--server-side"], ["--server-side=false"]])(
  "pods are pinned beside the user's own rules, and kubectl apply %s neither removes the pin nor fights it",
  async (mode) => {
    const names = Object.keys(OWN_RULES);
    const s = await cluster.prepare(...names.map((name) => withPods(name)));
    const pool = await addPool(s, { x: 9, y: 9 }, { maxRestarts: "100%" });
    await pool.cordon("y");
    playKubelets(s);
    const items = Object.entries(OWN_RULES).map(([name, rules]) => {
      const manifest = workload(name);
      Object.assign(manifest.spec.template.spec, rules);
      return manifest;
    });
    const apply = async () =>
      expect(await s.kubectl(["apply", mode, "-f", "-"], { apiVersion: "v1", kind: "List", items })).toMatchObject({
        code: 0,
        stderr: "",
      });
    await apply();
    await s.start();
    for (const name of names) await settledOn(s, name, "x");

    const generations = () => Promise.all(names.map((name) => s.generation(name)));
    const before = await generations();
    await apply();
    expect(await generations()).toEqual(before);

    await pool.cordon("y", false);
    await s.api.delete("ExecutionServer", "x");
    for (const name of names) await settledOn(s, name, "y");

    for (const [name, rules] of Object.entries(OWN_RULES)) {
      await s.api.delete("DigitalTwin", name);
      await eventually(async () => {
        const { metadata, spec } = (await s.get("Deployment", name)).spec.template;
        return {
          affinity: spec.affinity,
          nodeSelector: spec.nodeSelector,
          nodeName: spec.nodeName,
          notes: metadata.annotations,
        };
      }).toEqual(rules);
    }
  },
);

test("when Git takes over the field that holds the pin, the pin goes to the next", async () => {
  const s = await cluster.prepare(withPods("a"));
  await addPool(s, { x: 2 });
  playKubelets(s);
  const manifest = workload("a");
  const apply = (...flags: string[]) => s.kubectl(["apply", "--server-side", ...flags, "-f", "-"], manifest);
  await apply();
  await s.start();
  await settledOn(s, "a", "x");

  Object.assign(manifest.spec.template.spec, { affinity });
  expect((await apply()).stderr).toMatch('conflict with "twinpick"');
  await apply("--force-conflicts");
  await eventually(async () => (await s.get("Deployment", "a")).spec.template.spec).toMatchObject({
    affinity,
    nodeSelector: { "kubernetes.io/hostname": expect.any(String) },
  });
  await settledOn(s, "a", "x");
  expect((await apply()).code).toBe(0);
});

test("off a lost Node a Deployment runs again at once, and a StatefulSet says which pod it waits for", async () => {
  const s = await cluster.prepare(
    workload("a"),
    withPods("a"),
    workload("b", { kind: "StatefulSet" }),
    withPods("b", { kind: "StatefulSet" }),
  );
  const pool = await addPool(s, { x: 2 });
  const off = playKubelets(s);
  await s.start();
  for (const name of ["a", "b"]) await settledOn(s, name, "x");
  await pool.addServer("y", 2);

  off.add(pool.nodeOf("x"));
  await pool.setReady("x", false);
  await settledOn(s, "a", "x-", "y");
  await eventually(() => s.condition("b")).toMatchObject({
    reason: "RolloutStuck",
    message: expect.stringContaining(`waits for pod b-0 to end, and its Node ${pool.nodeOf("x")} is lost`),
  });
  expect(await podsOf(s, "b")).toEqual(["x-"]);
  expect(s.proxy.writes.map(({ body }) => String(body)).join()).not.toContain("gracePeriod");
  await eventually(() =>
    s.operator.metric(`twinpick_server_cpu_running_cores{namespace="${s.namespace}",server="x"}`),
  ).toBe(2);

  off.clear();
  await pool.setReady("x", true);
  for (const name of ["a", "b"]) await settledOn(s, name, "y");
});

test("killing the leader at any write of a move neither loses nor doubles the twin", async () => {
  const s = await cluster.prepare(workload("a"), withPods("a"));
  const pool = await addPool(s, { x: 1, y: 1 });
  playKubelets(s);
  await s.start();
  await settledOn(s, "a", "x");

  await s.quiet();
  // Each leader dies with its first write landed and unanswered, until the move needs no more.
  const isStep = ({ isWrite, resource }: any) =>
    isWrite && ["digitaltwins", "configmaps", "deployments"].includes(resource);
  const killedAt: string[] = [];
  let isDying = false;
  s.proxy.inject = (exchange) => {
    if (isDying) return { reset: "before" };
    if (!isStep(exchange)) return undefined;
    isDying = true;
    killedAt.push(exchange.resource);
    return { reset: "after" };
  };
  await pool.cordon("x");
  await eventually(async () => {
    if (isDying) {
      await s.operator.stop("SIGKILL");
      isDying = false;
      s.launch();
    }
    const { server, admitted } = await s.twin("a");
    return [server, admitted, await s.reason("a"), ...(await podsOf(s, "a"))];
  }).toEqual([`${s.namespace}/y`, true, "Delivered", "y"]);
  expect(killedAt.slice(0, 3)).toEqual(["digitaltwins", "configmaps", "deployments"]);
  // One from before the twin, one for x and one for y.
  expect(await s.api.list("ReplicaSet")).toHaveLength(3);
});
