/** No kubelet runs beside the local control plane, so whoever uses it reports the end of a rollout. */
import type { RawWorkload } from "../../src/delivery/objects/workload.js";
import type { Api } from "./api.js";

export function rolledOutStatus({ metadata, spec }: RawWorkload): object {
  const replicas = spec.replicas ?? 1;
  return {
    observedGeneration: metadata.generation,
    replicas,
    updatedReplicas: replicas,
    readyReplicas: replicas,
    availableReplicas: replicas,
    conditions: null,
  };
}

export async function finishRollout(api: Api, kind: string, workload: RawWorkload): Promise<void> {
  await api.patchStatus(kind, workload.metadata.name, rolledOutStatus(workload));
}

export function isAwaitingRollout({ metadata, status }: RawWorkload): boolean {
  return status?.observedGeneration !== metadata.generation;
}

/** Returns how many there were. */
export async function finishAllRollouts(api: Api): Promise<number> {
  let count = 0;
  for (const kind of ["Deployment", "StatefulSet"]) {
    const workloads = (await api.list<RawWorkload>(kind)).filter(isAwaitingRollout);
    await Promise.all(workloads.map((workload) => finishRollout(api, kind, workload)));
    count += workloads.length;
  }
  return count;
}
