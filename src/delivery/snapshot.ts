/** What delivery reads of the cluster. The operator's caches provide it. */
import type { TwinStatus, WorkloadSpec } from "../api/digital-twin.js";
import type { Named } from "../api/names.js";
import type { TwinPlacement } from "../api/placement.js";
import type { PodView } from "./pod.js";
import type { Allocation, StoredDelivery } from "./record.js";
import type { PodReport } from "./reload.js";
import type { WorkloadView } from "./workload.js";

export interface TwinView extends Named {
  readonly key: string;
  readonly uid: string;
  readonly generation: number;
  readonly status: TwinStatus | undefined;
  readonly serverKey: string;
  /** Present once a twin with a selector has been placed. */
  readonly placement?: TwinPlacement | undefined;
  readonly configMapKey: string;
  readonly workload: WorkloadSpec | undefined;
}

export interface ConfigMapView extends Named {
  /** The twin that owns it. */
  readonly owner: { readonly name: string; readonly uid: string } | undefined;
  readonly delivery: StoredDelivery | undefined;
}

interface Lookup<View> {
  get(key: string): View | undefined;
}

export interface Snapshot {
  readonly servers: Lookup<{
    readonly allowedNamespaces: string[] | undefined;
    readonly nodeName?: string | undefined;
  }>;
  readonly twins: Lookup<TwinView>;
  readonly configMaps: Lookup<ConfigMapView>;
  workload(workloadKey: string): WorkloadView | undefined;
  /** The oldest twin that names a workload. */
  ownerOf(workloadKey: string): TwinView | undefined;
  twinsAt(keys: Iterable<string>): TwinView[];
  /** The workloads whose template has a twin's selection. */
  workloadsCarrying(twinKey: string): WorkloadView[];
  /** Undefined when pods may not be read. */
  podsOf(twinKey: string, workloadKey: string | undefined): PodView[] | undefined;
  /** The twins that a pod or a template annotates as having load on a server. */
  annotatedOn(serverKey: string): Iterable<string>;
  /** Whether a Node is known to be not Ready, or gone. */
  isNodeDown(name: string | undefined): boolean;
  hostnameOf(node: string): string;
  /** The last Warning Event about the object with this UID. */
  warningAbout(uid: string): string | undefined;
  estimate(twinKey: string, selection: string): Allocation | undefined;
  /** The CPU of an allocation's selection, by the twin's measured costs. */
  measuredCPU(twinKey: string, allocation: Allocation): number | undefined;
  /** What the pod with this UID last said on its twin's `workload.metrics`. */
  reportOf(uid: string): PodReport | undefined;
}
