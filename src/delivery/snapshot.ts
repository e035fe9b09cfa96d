/** What delivery reads of the cluster. The operator's caches provide it. */
import type { TwinStatus, WorkloadSpec } from "../api/digital-twin.js";
import type { Named } from "../api/names.js";
import type { StoredDelivery } from "./record.js";
import type { WorkloadView } from "./workload.js";

export interface TwinView extends Named {
  readonly key: string;
  readonly uid: string;
  readonly generation: number;
  readonly status: TwinStatus | undefined;
  readonly serverKey: string;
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
  readonly servers: Lookup<{ readonly allowedNamespaces: string[] | undefined }>;
  readonly twins: Lookup<TwinView>;
  readonly configMaps: Lookup<ConfigMapView>;
  workload(workloadKey: string): WorkloadView | undefined;
  /** The oldest twin that names a workload. */
  ownerOf(workloadKey: string): TwinView | undefined;
  twinsAt(keys: Iterable<string>): TwinView[];
}
