/** The little that delivery needs to know of a Deployment or StatefulSet. */
import type { WorkloadSpec } from "../api/digital-twin.js";
import * as names from "../api/names.js";

/** A field that twinpick sets, as it stands. */
export interface Field {
  readonly value: string | undefined;
  /** The other field manager that set it, if any. */
  readonly setBy: string | undefined;
}

export interface ContainerView {
  readonly name: string;
  /** Only twinpick's variables. */
  readonly variables: ReadonlyMap<string, Field>;
  /** The volume mounted at twinpick's path. */
  readonly mount: Field | undefined;
  readonly cpuRequest: Field | undefined;
  readonly cpuLimit: string | undefined;
}

export interface WorkloadView extends names.Named {
  readonly kind: WorkloadSpec["kind"];
  readonly uid: string;
  readonly resourceVersion: string;
  readonly managed: boolean;
  /** The twin whose selection it carries. */
  readonly twin: string | undefined;
  readonly rollout: "Done" | "Rolling" | "Stuck";
  /** Whether a restart would take away any pod that works. */
  readonly serving: boolean;
  /** The ConfigMap behind twinpick's volume. */
  readonly volume: Field | undefined;
  readonly containers: readonly ContainerView[];
}

interface RawContainer {
  readonly name: string;
  readonly env?: readonly { name: string; value?: string }[];
  readonly volumeMounts?: readonly { name: string; mountPath: string }[];
  readonly resources?: { requests?: { cpu?: string }; limits?: { cpu?: string } };
}

interface FieldSet {
  readonly [key: string]: FieldSet | undefined;
}

export interface RawWorkload {
  readonly metadata: {
    readonly name: string;
    readonly namespace?: string;
    readonly uid: string;
    readonly resourceVersion: string;
    readonly generation?: number;
    readonly labels?: Readonly<Record<string, string>>;
    readonly annotations?: Readonly<Record<string, string>>;
    readonly managedFields?: readonly { manager?: string; fieldsV1?: FieldSet }[];
  };
  readonly spec: {
    readonly replicas?: number;
    readonly paused?: boolean;
    readonly template: {
      readonly spec: {
        readonly containers: readonly RawContainer[];
        readonly volumes?: readonly { name: string; configMap?: { name: string } }[];
      };
    };
  };
  readonly status?: {
    readonly observedGeneration?: number;
    readonly replicas?: number;
    readonly updatedReplicas?: number;
    readonly readyReplicas?: number;
    readonly availableReplicas?: number;
    readonly conditions?: readonly { type: string; reason?: string }[];
  };
}

function workingPods(kind: WorkloadView["kind"], { status }: RawWorkload): number {
  return (kind === "Deployment" ? status?.availableReplicas : status?.readyReplicas) ?? 0;
}

/** Done means that every pod is of the current template and works, and that no other is left. */
function rolloutOf(kind: WorkloadView["kind"], raw: RawWorkload): WorkloadView["rollout"] {
  const { observedGeneration = 0, replicas = 0, updatedReplicas = 0, conditions = [] } = raw.status ?? {};
  if (observedGeneration < (raw.metadata.generation ?? 1)) return "Rolling";
  const wanted = raw.spec.replicas ?? 1;
  if (updatedReplicas >= wanted && replicas <= updatedReplicas && workingPods(kind, raw) >= wanted) return "Done";
  const timedOut = conditions.some(({ reason }) => reason === "ProgressDeadlineExceeded");
  return timedOut || raw.spec.paused ? "Stuck" : "Rolling";
}

/** The managers that own a field of the pod's spec. A strategic merge patch would overwrite any of them unasked. */
function ownersOf(raw: RawWorkload, path: readonly string[]): string[] {
  const steps = ["f:spec", "f:template", "f:spec", ...path];
  return (raw.metadata.managedFields ?? [])
    .filter(({ fieldsV1 }) => steps.reduce((set, step) => set?.[step], fieldsV1) !== undefined)
    .map(({ manager = "unknown" }) => manager);
}

function field(raw: RawWorkload, value: string | undefined, path: readonly string[]): Field {
  return { value, setBy: ownersOf(raw, path).find((manager) => manager !== names.FIELD_MANAGER) };
}

const item = (key: string, value: string): string => `k:${JSON.stringify({ [key]: value })}`;

function viewContainer(raw: RawWorkload, { name, env = [], volumeMounts, resources }: RawContainer): ContainerView {
  const container = ["f:containers", item("name", name)];
  const variables = env
    .filter(({ name }) => name === names.SELECTION_VARIABLE || name.startsWith(names.MODEL_VARIABLE_PREFIX))
    .map(({ name, value }): [string, Field] => [name, field(raw, value, [...container, "f:env", item("name", name)])]);
  const mount = volumeMounts?.find(({ mountPath }) => mountPath === names.MOUNT_PATH);
  const requestPath = [...container, "f:resources", "f:requests", "f:cpu"];
  const request = resources?.requests?.cpu;
  // Unlike twinpick's own variables, a request that nobody is known to own was most likely set by a person.
  const isUnowned = ownersOf(raw, requestPath).length === 0;
  return {
    name,
    variables: new Map(variables),
    mount: mount && field(raw, mount.name, [...container, "f:volumeMounts", item("mountPath", names.MOUNT_PATH)]),
    cpuRequest:
      request === undefined
        ? undefined
        : isUnowned
          ? { value: request, setBy: "unknown" }
          : field(raw, request, requestPath),
    cpuLimit: resources?.limits?.cpu,
  };
}

export function viewWorkload(kind: WorkloadView["kind"], raw: RawWorkload): WorkloadView {
  const { namespace = "", name, uid, resourceVersion, labels, annotations } = raw.metadata;
  const pod = raw.spec.template.spec;
  const volume = pod.volumes?.find((candidate) => candidate.name === names.VOLUME_NAME);
  return {
    kind,
    namespace,
    name,
    uid,
    resourceVersion,
    managed: labels?.[names.MANAGED_LABEL] === "true",
    twin: annotations?.[names.TWIN_ANNOTATION],
    rollout: rolloutOf(kind, raw),
    serving: workingPods(kind, raw) > 0,
    volume: volume && field(raw, volume.configMap?.name, ["f:volumes", item("name", names.VOLUME_NAME)]),
    containers: pod.containers.map((container) => viewContainer(raw, container)),
  };
}
