/** What a plan knows of a twin's workload: from its manifest if that is given, else from the twin's status. */
import type { Named } from "../api/names.js";
import { parseBytes } from "../api/units.js";
import type { TwinSpec, TwinStatus } from "../api/digital-twin.js";
import { workloadKeyOf } from "./references.js";

export interface WorkloadManifest extends Named {
  readonly kind: string;
  readonly replicas: number | undefined;
  /** The one that runs the models unless the twin names another comes first. */
  readonly containers: readonly { readonly name: string | undefined; readonly memoryLimit: number | undefined }[];
}

export interface WorkloadFacts {
  readonly replicas?: number | undefined;
  /** In bytes. */
  readonly memoryLimit?: number | undefined;
}

interface Twin {
  readonly metadata: Named;
  readonly spec: TwinSpec;
  readonly status?: TwinStatus;
}

export function workloadLookup(workloads: readonly WorkloadManifest[] = []): (twin: Twin) => WorkloadFacts {
  const manifests = new Map(workloads.map((each) => [workloadKeyOf(each.namespace, each), each]));
  return ({ metadata, spec: { workload }, status }) => {
    if (!workload) return {};
    const manifest = manifests.get(workloadKeyOf(metadata.namespace, workload));
    const container = manifest?.containers.find(({ name }) => name === (workload.container ?? name));
    return {
      replicas: manifest?.replicas ?? status?.replicas,
      memoryLimit: container ? container.memoryLimit : parseBytes(status?.memoryLimit),
    };
  };
}
