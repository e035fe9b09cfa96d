/** Things that only one pod of the Deployment `a` can have at a time. Each is the site's own, so no other test meets it. */
import type { TestContext } from "vitest";
import type { Site } from "../../../tools/harness/pods/site.js";
import type { WorkloadOptions } from "../../../tools/harness/pods/test-pod.js";
import { cluster } from "./site.js";

/** Sets the thing up until the test ends, and gives what makes a pod need it. */
export type Obstacle = (site: Site, context: Pick<TestContext, "onTestFinished">) => Promise<WorkloadOptions>;

export const accelerator: Obstacle = async (site, { onTestFinished }) => {
  const name = `example.com/${site.namespace}`;
  // The kubelet would copy the capacity to what is allocatable only with its next report.
  const offer = (count: string | null) =>
    site.api.patchStatus("Node", cluster.recorder.node, {
      capacity: { [name]: count },
      allocatable: { [name]: count },
    });
  await offer("1");
  onTestFinished(async () => void (await offer(null)));
  return { container: { resources: { limits: { [name]: "1" } } } };
};

let portsTaken = 0;

/** Nothing listens on it. Workers that run at the same time have different IDs, and so different ports. */
export const hostPort: Obstacle = async () => {
  const port = 21_000 + 100 * Number(process.env.VITEST_POOL_ID) + portsTaken++;
  return { container: { ports: [{ containerPort: port, hostPort: port }] } };
};

export const antiAffinity: Obstacle = async () => {
  const term = { labelSelector: { matchLabels: { app: "a" } }, topologyKey: "kubernetes.io/hostname" };
  return { pod: { affinity: { podAntiAffinity: { requiredDuringSchedulingIgnoredDuringExecution: [term] } } } };
};

export async function imposeQuota(site: Site, name: string, hard: object) {
  await site.apply([{ apiVersion: "v1", kind: "ResourceQuota", metadata: { name }, spec: { hard } }]);
  await site.kubectl(["wait", "--for=jsonpath={.status.used}", `resourcequota/${name}`]);
}

export const podQuota: Obstacle = async (site) => {
  await imposeQuota(site, "rule", { pods: "1" });
  return {};
};

export const memoryQuota: Obstacle = async (site) => {
  await imposeQuota(site, "rule", { "requests.memory": "12Mi" });
  return { container: { resources: { requests: { memory: "8Mi" } } } };
};

/** Bound by hand, since the cluster may have no controller for volumes. */
export const singlePodVolume: Obstacle = async (site, { onTestFinished }) => {
  const { namespace } = site;
  const terms = { accessModes: ["ReadWriteOncePod"], storageClassName: "" };
  const size = { storage: "1Mi" };
  const claim = {
    apiVersion: "v1",
    kind: "PersistentVolumeClaim",
    metadata: { name: "data", annotations: { "pv.kubernetes.io/bind-completed": "yes" } },
    spec: { ...terms, resources: { requests: size }, volumeName: namespace },
  };
  const uid = await site.kubectl(["create", "-o=jsonpath={.metadata.uid}", "-f", "-"], JSON.stringify(claim));
  const hostPath = { path: `/run/${cluster.recorder.namespace}` };
  const spec = { ...terms, capacity: size, hostPath, claimRef: { namespace, name: "data", uid } };
  await site.apply([{ apiVersion: "v1", kind: "PersistentVolume", metadata: { name: namespace }, spec }]);
  onTestFinished(async () => void (await site.kubectl(["delete", "--wait=false", `persistentvolume/${namespace}`])));
  await site.kubectl(["patch", "pvc/data", "--subresource=status", '--patch={"status":{"phase":"Bound"}}']);
  return { volumes: [{ name: "data", persistentVolumeClaim: { claimName: "data" } }] };
};

/** A rolling update that somebody asked for. */
export const CHOSEN_STRATEGY = { type: "RollingUpdate", rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } };
