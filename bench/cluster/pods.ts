/** Pods for the benchmark. The real controllers make and replace the twins'; no kubelet runs them. */
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import type { RawPod } from "../../src/delivery/objects/pod.js";
import type { KubeObject, Resource } from "../../src/kube/objects.js";
import { runBatch } from "../../src/kube/run-batch.js";
import { WatchCache } from "../../src/kube/watch-cache.js";
import { PODS } from "../../src/operator/cache/resources.js";
import type { Api, Manifest } from "../../tools/harness/api.js";
import { times } from "../solver/fleets.js";

const ignore = (): void => undefined;
export const READY = { phase: "Running", conditions: [{ type: "Ready", status: "True" }] };

export function deploymentOf(name: string): Manifest {
  const template = { metadata: { labels: { app: name } }, spec: { containers: [{ name: "twin", image: "twin" }] } };
  return {
    kind: "Deployment",
    metadata: { name, labels: { "twinpick.dev/managed": "true" } },
    spec: { strategy: { type: "Recreate" }, selector: { matchLabels: { app: name } }, template },
  };
}

/** Tells `onObject` of each new version of a resource's objects, while `work` runs. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the caller names the kind
export async function watching<Raw extends KubeObject, Result>(
  api: Api,
  resource: Resource,
  onObject: (raw: Raw) => unknown,
  work: () => Promise<Result>,
): Promise<Result> {
  const stop = new AbortController();
  const context = { client: api.client, log: pino({ enabled: false }), signal: stop.signal, watchSeconds: 60 };
  const watch = new WatchCache<Raw, { resourceVersion: string }>(
    { ...context, onRestart: ignore, onHealthChange: ignore },
    { resource, namespace: api.namespace, reduce: (raw) => void onObject(raw), onChange: ignore },
  ).run();
  try {
    return await work();
  } finally {
    stop.abort();
    await watch;
  }
}

/** Reports every pod that has a selection as Ready, while `work` runs. */
export function withReadyPods<Result>(api: Api, work: () => Promise<Result>): Promise<Result> {
  const onPod = ({ metadata, spec, status }: RawPod): void => {
    // The controller may delete the pod at any moment.
    if (spec.volumes && status?.phase === "Pending") api.patchStatus("Pod", metadata.name, READY).catch(ignore);
  };
  return watching(api, PODS, onPod, work);
}

const otherName = (index: number): string => `other-${index}`;

/** Pods of about 4 KB that are not twinpick's. Half are a StatefulSet's and half a Deployment's, and the operator keeps a little of each. */
export async function createOtherPods(api: Api, count: number): Promise<void> {
  await api.create({ kind: "ServiceAccount", metadata: { name: "default" } });
  const env = times(30, (index) => ({ name: `SETTING_${index}`, value: "v".repeat(30) }));
  const owner = { apiVersion: "apps/v1", name: "other-1", uid: "other", controller: true };
  const create = (index: number): Promise<unknown> =>
    api.create({
      kind: "Pod",
      metadata: {
        name: otherName(index),
        labels: { "pod-template-hash": "1" },
        ownerReferences: [{ ...owner, kind: index % 2 ? "StatefulSet" : "ReplicaSet" }],
      },
      spec: { containers: [{ name: "app", image: "app", env }] },
    });
  await runBatch(
    times(count, (index) => index),
    create,
    () => false,
  );
}

export async function changeOtherPods(api: Api, count: number): Promise<void> {
  await runBatch(
    times(count, otherName),
    (name) => api.patchStatus("Pod", name, READY),
    () => false,
  );
  await sleep(1000);
}
