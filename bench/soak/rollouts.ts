/**
 * Stands in for the Deployment controller and the kubelet, so that old pods hold their load while new ones start. Only a
 * template with a selection in its variable gets a pod: under Reload, nothing here could say when a pod has switched.
 */
import { createHash } from "node:crypto";
import type { RawWorkload } from "../../src/delivery/objects/workload.js";
import { hasCode } from "../../src/kube/errors.js";
import type { Api, Manifest } from "../../tools/harness/api.js";
import { isAwaitingRollout, rolledOutStatus } from "../../tools/harness/rollouts.js";
import { selectionInVariable } from "./compare.js";

export function templateHash({ spec }: RawWorkload): string {
  return createHash("sha256").update(JSON.stringify(spec.template)).digest("hex").slice(0, 10);
}

const podNameOf = (deployment: RawWorkload): string => `${deployment.metadata.name}-${templateHash(deployment)}`;

function podOf(deployment: RawWorkload): Manifest {
  const { metadata, spec } = deployment.spec.template;
  const name = podNameOf(deployment);
  const labels = { app: deployment.metadata.name, "pod-template-hash": templateHash(deployment) };
  const ownerReferences = [{ apiVersion: "apps/v1", kind: "ReplicaSet", name, uid: name, controller: true }];
  return { kind: "Pod", metadata: { ...metadata, name, labels, ownerReferences }, spec };
}

function goesThrough(write: Promise<unknown>): Promise<boolean> {
  return write.then(
    () => true,
    (error: unknown) => (hasCode(error, 409) ? false : Promise.reject(error as Error)),
  );
}

/** The new pod comes before the status and the old one goes after it, so the audit counts no pod that is not there. */
async function finish(api: Api, deployment: RawWorkload): Promise<void> {
  const { name, resourceVersion } = deployment.metadata;
  const hasPod = selectionInVariable(deployment) !== undefined;
  const isMade = hasPod && (await goesThrough(api.create(podOf(deployment))));
  const ready = { phase: "Running", conditions: [{ type: "Ready", status: "True" }] };
  if (hasPod) await api.patchStatus("Pod", podNameOf(deployment), ready);
  const isFinished = await goesThrough(
    api.client.request({
      method: "PATCH",
      path: `${api.path("Deployment", name)}/status`,
      contentType: "application/merge-patch+json",
      body: { metadata: { resourceVersion }, status: rolledOutStatus(deployment) },
    }),
  );
  if (isFinished) await endOldPods(api, [deployment]);
  else if (isMade) await api.delete("Pod", podNameOf(deployment));
}

async function endOldPods(api: Api, rolledOut: readonly RawWorkload[]): Promise<void> {
  for (const { metadata } of await api.list("Pod")) {
    const owner = rolledOut.find((deployment) => deployment.metadata.name === metadata.labels?.app);
    if (owner && podNameOf(owner) !== metadata.name) await api.delete("Pod", metadata.name);
  }
}

/** Finishes those rollouts whose turn it is, and returns how many that were. */
export async function finishRollouts(api: Api, isItsTurn = (): boolean => true): Promise<number> {
  const deployments = await api.list<RawWorkload>("Deployment");
  // A restart of the API server may have cut the last call short.
  await endOldPods(
    api,
    deployments.filter((each) => !isAwaitingRollout(each)),
  );
  const due = deployments.filter(isAwaitingRollout).filter(isItsTurn);
  for (const deployment of due) await finish(api, deployment);
  return due.length;
}
