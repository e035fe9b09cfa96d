/** What the caches keep of each kind. */
import { isDeepStrictEqual } from "node:util";
import type { TwinSpec, TwinStatus, WorkloadSpec } from "../../api/digital-twin.js";
import type { ServerSpec, ServerStatus } from "../../api/execution-server.js";
import { keyOf, type Named } from "../../api/names.js";
import type { Labels } from "../../kube/label-selector.js";
import type { KubeObject } from "../../kube/objects.js";
import { configMapName } from "../../delivery/record.js";
import { serverKeyOf } from "../../plan/references.js";
import { marginOf } from "../../plan/resolve-server.js";
import { packSpec, type PackedSpec } from "./packed-spec.js";

export interface CustomObject<Status = never> extends KubeObject {
  readonly spec?: Readonly<Record<string, unknown>>;
  readonly status?: Status;
}

export interface Entry<Status = never> extends Named {
  readonly key: string;
  readonly uid: string;
  readonly resourceVersion: string;
  readonly generation: number;
  /** Changes exactly when the spec does. */
  readonly specId: string;
  readonly spec: PackedSpec;
  readonly status: Status | undefined;
}

export interface ServerEntry extends Entry<ServerStatus> {
  readonly labels: Labels;
  readonly nodeName: string | undefined;
  readonly clock: unknown;
  readonly recommends: boolean;
  /** Present exactly when it plans with measured costs. */
  readonly margin: number | undefined;
  readonly interval: string | undefined;
  readonly allowedNamespaces: string[] | undefined;
}

export interface TwinEntry extends Entry<TwinStatus> {
  readonly created: string | undefined;
  readonly serverKey: string;
  readonly classKey: string | undefined;
  readonly configMapKey: string;
  readonly workload: WorkloadSpec | undefined;
}

export interface NodeEntry {
  readonly resourceVersion: string;
  readonly allocatableCPU: unknown;
}

export interface RawNode extends KubeObject {
  readonly status?: { readonly allocatable?: { readonly cpu?: string } };
}

/** An object that is being deleted counts as gone: whoever put a finalizer on it may take any time. */
export function toEntry<Status>(
  raw: CustomObject<Status>,
  previous: Entry<Status> | undefined,
): Entry<Status> | undefined {
  const { namespace = "", name, uid, resourceVersion, generation = 1, deletionTimestamp } = raw.metadata;
  if (deletionTimestamp) return undefined;
  const specId = `${uid}/${generation}`;
  const spec = previous?.specId === specId ? previous.spec : packSpec(raw.spec ?? {});
  return {
    key: keyOf({ namespace, name }),
    namespace,
    name,
    uid,
    resourceVersion,
    generation,
    specId,
    spec,
    status: raw.status,
  };
}

export function toServerEntry(
  raw: CustomObject<ServerStatus>,
  previous: ServerEntry | undefined,
): ServerEntry | undefined {
  const entry = toEntry(raw, previous);
  const spec = (raw.spec ?? {}) as Partial<ServerSpec>;
  const { capacity, mode, measurement, allowedNamespaces } = spec;
  const labels = raw.metadata.labels ?? {};
  return (
    entry && {
      ...entry,
      labels,
      nodeName: capacity?.fromNode?.name,
      clock: capacity?.clock,
      recommends: mode === "Recommend",
      margin: marginOf(spec),
      interval: measurement?.interval,
      allowedNamespaces,
    }
  );
}

export function toTwinEntry(raw: CustomObject<TwinStatus>, previous: TwinEntry | undefined): TwinEntry | undefined {
  const entry = toEntry(raw, previous);
  if (!entry) return undefined;
  // The same figures stay the same object, so that others can tell by identity.
  const measured = previous?.status?.measured;
  const isSameMeasured = measured && isDeepStrictEqual(measured, entry.status?.measured);
  const status = entry.status && isSameMeasured ? { ...entry.status, measured } : entry.status;
  if (previous?.specId === entry.specId) return { ...previous, resourceVersion: entry.resourceVersion, status };
  // Only the references are read here. The whole spec is checked in the worker.
  const { namespace, name } = entry;
  const { serverRef = { name: "" }, className, workload } = (raw.spec ?? {}) as Partial<TwinSpec>;
  return {
    ...entry,
    status,
    created: raw.metadata.creationTimestamp,
    serverKey: serverKeyOf(namespace, { serverRef }),
    classKey: className && keyOf({ namespace, name: className }),
    configMapKey: keyOf({ namespace, name: configMapName(name) }),
    workload,
  };
}

export function toNodeEntry({ metadata, status }: RawNode): NodeEntry {
  return { resourceVersion: metadata.resourceVersion, allocatableCPU: status?.allocatable?.cpu };
}
