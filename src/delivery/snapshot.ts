/** What delivery reads of the cluster. The operator's caches provide it. */
import type { TwinStatus, WorkloadSpec } from "../api/digital-twin.js";
import type { Named } from "../api/names.js";
import type { TwinPlacement } from "../api/placement.js";
import type { Host } from "./objects/pin.js";
import type { PodView } from "./objects/pod.js";
import type { DeliveryRecord, StoredRecord } from "./objects/record.js";
import type { WorkloadView } from "./objects/workload.js";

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
  readonly record: StoredRecord | undefined;
}

/** What a pod says that it runs. There is none for a pod that does not say, or has long been silent. */
export interface PodReport {
  /** A `modelsSignature`. */
  readonly models: string;
  /** The change of file that was under way when the pod went over to these models. */
  readonly since: number | undefined;
}

export interface Lookup<View> {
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
  readonly nodes: {
    /** Whether a Node is known to be not Ready, or gone. */
    isDown(name: string | undefined): boolean;
    hostOf(name: string | undefined): Host | undefined;
  };
  /** A workload's last pod, if the kubelet refused it, and the last Warning Event about the object with a UID. */
  readonly pods: { readonly refused: Lookup<PodView>; warningAbout(uid: string): string | undefined };
  readonly costs: {
    estimate(twinKey: string, selection: string, last: DeliveryRecord | undefined): DeliveryRecord | undefined;
    measuredCPU(twinKey: string, record: DeliveryRecord): number | undefined;
  };
  /** What each pod last said on its twin's `workload.metrics`, by its UID. */
  readonly reports: Lookup<PodReport>;
}
