/** The controllers make the pod, and the test speaks for a kubelet whose pull takes long. */
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { waitFor } from "../../tools/harness/wait.js";
import { server, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster({ controllerManager: true });
const FAILED_MOUNT =
  'MountVolume.SetUp failed for volume "twinpick-models" : failed to sync configmap cache: timed out waiting for the condition';

function reportCreating(s: Scenario, pod: any, hasSandbox: boolean) {
  return s.api.patchStatus("Pod", pod.metadata.name, {
    phase: "Pending",
    conditions: [
      { type: "PodScheduled", status: "True" },
      { type: "PodReadyToStartContainers", status: hasSandbox ? "True" : "False" },
      { type: "Ready", status: "False", reason: "ContainersNotReady" },
    ],
    containerStatuses: [
      {
        name: "twin",
        image: "twin:1",
        imageID: "",
        ready: false,
        restartCount: 0,
        state: { waiting: { reason: "ContainerCreating" } },
      },
    ],
  });
}

function recordEvent(s: Scenario, pod: any, event: { type: string; reason: string; message: string }, secondsAgo = 0) {
  const { name, namespace, uid } = pod.metadata;
  const at = new Date(Date.now() - 1000 * secondsAgo).toISOString();
  return s.create({
    kind: "Event",
    metadata: { name: `${name}.${event.reason.toLowerCase()}` },
    involvedObject: { apiVersion: "v1", kind: "Pod", name, namespace, uid },
    source: { component: "kubelet" },
    firstTimestamp: at,
    lastTimestamp: at,
    count: 1,
    ...event,
  });
}

const failToMount = (s: Scenario, pod: any) =>
  recordEvent(s, pod, { type: "Warning", reason: "FailedMount", message: FAILED_MOUNT }, 1);

async function startCreatingPod() {
  const s = await cluster.run(server("hall", 1), workload("a"), twinWithPods("a"));
  const pod = await waitFor("a pod with the selection", async () =>
    (await s.api.list<any>("Pod")).find(({ spec }) =>
      spec.volumes?.some(({ name }: any) => name === "twinpick-models"),
    ),
  );
  await reportCreating(s, pod, false);
  await eventually(() => s.reason("a")).toBe("RollingOut");
  return { s, pod };
}

const signs: Record<string, (s: Scenario, pod: any) => Promise<unknown>> = {
  "a later Pulling Event": (s, pod) =>
    recordEvent(s, pod, { type: "Normal", reason: "Pulling", message: 'Pulling image "twin:1"' }),
  PodReadyToStartContainers: (s, pod) => reportCreating(s, pod, true),
};

describe.each(Object.entries(signs))("after %s", (_, goOn) => {
  test("a twin that a FailedMount made stuck is rolling out again", async () => {
    const { s, pod } = await startCreatingPod();
    await failToMount(s, pod);
    await eventually(() => s.condition("a")).toMatchObject({
      reason: "RolloutStuck",
      message: expect.stringContaining(FAILED_MOUNT),
    });
    await goOn(s, pod);
    await eventually(() => s.reason("a")).toBe("RollingOut");
  });

  test("an operator that starts then does not take the FailedMount for current", async () => {
    const { s, pod } = await startCreatingPod();
    await s.operator.stop();
    await failToMount(s, pod);
    await goOn(s, pod);
    await s.start();
    // Twice as long as twinpick bears with a pod that cannot start.
    await sleep(4000);
    expect(await s.reason("a")).toBe("RollingOut");
    expect(s.proxy.writes.filter(({ body }) => body.includes("RolloutStuck"))).toEqual([]);
  });
});
