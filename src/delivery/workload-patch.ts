/** The patches that put a selection into a workload's template, and take it out again. */
import type { Cause } from "../api/conditions.js";
import type { WorkloadSpec } from "../api/digital-twin.js";
import * as names from "../api/names.js";
import { formatCores } from "../api/units.js";
import { pinChange, pinFor, type Host, type Pin } from "./pin.js";
import { CONTAINER_LISTS, formatLoad, millicoresOf, type Load } from "./pod-spec.js";
import { configMapName } from "./record.js";
import { variablesFor, type ContainerView, type Field } from "./template.js";
import { titleOf, type WorkloadView } from "./workload.js";

/** A strategic merge patch, which holds only for the resourceVersion that it names. */
export interface WorkloadPatch {
  readonly metadata: Readonly<Record<string, unknown>>;
  readonly spec?: Readonly<Record<string, unknown>>;
}

/** What a template is to carry. */
export interface Contents {
  readonly selection: string;
  /** Of one pod. */
  readonly load: Load;
  /** The CPU request. */
  readonly millicores: number | undefined;
  /** See `restartMark`. */
  readonly restart: number | undefined;
  /** Where its pods are to run. */
  readonly host?: Host | undefined;
}

export interface Attachment {
  /** Absent when the workload is as it should be, or may not be touched. */
  readonly patch?: WorkloadPatch | undefined;
  /** Whether the patch changes the pod template. */
  readonly restarts?: boolean;
  /** The container that gets the models. Absent when none can. */
  readonly container?: string;
  readonly cause?: Cause | undefined;
}

/** twinpick's fields in one container. Whatever else of twinpick's is there gets removed. */
interface Wanted {
  readonly variables: ReadonlyMap<string, string>;
  readonly mount: boolean;
  /** "keep" leaves the request as it is. */
  readonly millicores?: number | "keep" | undefined;
}

const NOTHING: Wanted = { variables: new Map(), mount: false };
const DELETE = { $patch: "delete" };

export const isOurs = (field: Field | undefined): boolean => field !== undefined && field.setBy === undefined;

function requestChange({ cpuRequest }: ContainerView, { millicores }: Wanted): string | null | undefined {
  if (millicores === undefined) return isOurs(cpuRequest) ? null : undefined;
  return millicores === "keep" || millicores === millicoresOf(cpuRequest?.value) ? undefined : `${millicores}m`;
}

function containerChanges(container: ContainerView, wanted: Wanted): object[] {
  const { name, variables, mount } = container;
  const env = [
    ...[...wanted.variables]
      .filter(([variable, value]) => variables.get(variable)?.value !== value)
      .map(([variable, value]) => ({ name: variable, value })),
    ...[...variables]
      .filter(([variable, field]) => isOurs(field) && !wanted.variables.has(variable))
      .map(([variable]) => ({ name: variable, ...DELETE })),
  ];
  const isMounted = mount?.value === names.VOLUME_NAME;
  const mountChange = wanted.mount
    ? !isMounted && { name: names.VOLUME_NAME, readOnly: true }
    : isMounted && isOurs(mount) && DELETE;
  const cpu = requestChange(container, wanted);
  const changes = {
    ...(env.length > 0 && { env }),
    ...(mountChange && { volumeMounts: [{ mountPath: names.MOUNT_PATH, ...mountChange }] }),
    ...(cpu !== undefined && { resources: { requests: { cpu } } }),
  };
  return Object.keys(changes).length > 0 ? [{ name, ...changes }] : [];
}

/** The load's annotation rides on a change of the template, and is never worth a restart of its own. */
function assemble(
  view: WorkloadView,
  twin: string | undefined,
  wantedIn: (container: ContainerView) => Wanted,
  volume: object | false,
  { load, pin }: { load?: () => string | undefined; pin?: Pin | undefined } = {},
): Attachment {
  const lists = CONTAINER_LISTS.flatMap((list) => {
    const containers = view.template.containers.filter((container) => container.list === list);
    const changes = containers.flatMap((container) => containerChanges(container, wantedIn(container)));
    return changes.length > 0 ? [[list, changes] as const] : [];
  });
  const moves = pinChange(view.template.scheduling, view.template.pin, pin);
  const restarts = lists.length > 0 || volume !== false || moves !== undefined;
  if (!restarts && view.twin === twin) return {};
  const template = {
    metadata: {
      annotations: {
        [names.LOAD_ANNOTATION]: load?.() ?? null,
        ...(moves && { [names.PIN_ANNOTATION]: pin ? JSON.stringify(pin) : null }),
      },
    },
    spec: {
      ...Object.fromEntries(lists),
      ...moves,
      ...(volume && { volumes: [{ name: names.VOLUME_NAME, ...volume }] }),
    },
  };
  const patch = {
    metadata: { resourceVersion: view.resourceVersion, annotations: { [names.TWIN_ANNOTATION]: twin ?? null } },
    ...(restarts && { spec: { template } }),
  };
  return { patch, restarts };
}

function conflict(view: WorkloadView, what: string, { setBy = "" }: Field, alternative = ""): Cause {
  return {
    reason: "FieldConflict",
    message: `In ${titleOf(view)}, ${what} was set by "${setBy}". Remove it from that manifest${alternative}.`,
  };
}

function findConflict(
  view: WorkloadView,
  { mount, variables }: ContainerView,
  wanted: Wanted,
  configMap: string,
): Cause | undefined {
  const fields: [string, Field | undefined, string][] = [
    [`the volume ${names.VOLUME_NAME}`, view.template.volume, configMap],
    [`the mount at ${mount?.path ?? ""}`, mount, names.VOLUME_NAME],
    ...[...wanted.variables].map(([name, value]): [string, Field | undefined, string] => [
      `the variable ${name}`,
      variables.get(name),
      value,
    ]),
  ];
  const [what, field] = fields.find(([, field, value]) => field?.setBy !== undefined && field.value !== value) ?? [];
  if (field) return conflict(view, what ?? "", field);
  const isFrozen = mount?.isSubPath && wanted.variables.size === 0;
  return isFrozen ? conflict(view, `a subPath at ${mount.path}, which the kubelet never refreshes,`, mount) : undefined;
}

/** A pod whose `nodeName` its affinity rules out is not left Pending: it fails, and is made again without end. */
function findOtherNode(view: WorkloadView, { node }: Host): Cause | undefined {
  const { scheduling, pin } = view.template;
  if (pin?.field === "nodeName" || (scheduling.nodeName ?? node) === node) return undefined;
  const message = `${titleOf(view)} sets nodeName, and the twin is placed on Node ${node}. Remove nodeName from that manifest.`;
  return { reason: "FieldConflict", message };
}

export function requestAboveLimit(millicores: number, container: string, limit: number): Cause {
  const [needs, has] = [millicores, limit].map((amount) => formatCores(amount / 1000));
  return {
    reason: "RequestAboveLimit",
    message: `The selection needs ${needs ?? ""} CPU, and container ${container} is limited to ${has ?? ""}. Raise or remove the limit.`,
  };
}

function checkRequest(view: WorkloadView, container: ContainerView, millicores: number): Cause | undefined {
  const { name, cpuRequest } = container;
  if (cpuRequest?.setBy !== undefined && !cpuRequest.isCopied && millicoresOf(cpuRequest.value) !== millicores) {
    return conflict(view, `the CPU request of container ${name}`, cpuRequest, ", or turn setCPURequest off");
  }
  const limit = millicoresOf(container.cpuLimit) ?? Infinity;
  return millicores > limit ? requestAboveLimit(millicores, `${name} of ${titleOf(view)}`, limit) : undefined;
}

/** The one that carries the selection comes first, so that a container added beside it takes nothing over. */
export function findContainer({ template, twin }: WorkloadView, name: string | undefined): ContainerView | undefined {
  const { containers, defaultContainer } = template;
  if (name !== undefined) return containers.find((container) => container.name === name);
  const mounting = containers.filter(({ mount }) => mount?.value === names.VOLUME_NAME);
  const candidates = (twin !== undefined && mounting.length > 0 ? mounting : containers).filter(
    ({ list }) => list === "containers",
  );
  return (
    containers.find(({ variables }) => isOurs(variables.get(names.SELECTION_VARIABLE))) ??
    mounting.find(({ mount }) => isOurs(mount)) ??
    candidates.find((container) => container.name === defaultContainer) ??
    candidates[0] ??
    containers[0]
  );
}

function loadAnnotation(
  twin: string,
  spec: WorkloadSpec,
  { selection, load }: Pick<Contents, "selection" | "load">,
  restart: number | undefined,
): string | undefined {
  if (spec.update === "Restart") return formatLoad(twin, selection, load, { restart });
  return restart === undefined ? undefined : formatLoad(twin, undefined, {}, { restart });
}

/** Makes the template a new one that carries the same. */
export function renew(
  twin: string,
  spec: WorkloadSpec,
  view: WorkloadView,
  contents: Pick<Contents, "selection" | "load">,
): WorkloadPatch {
  const annotation = loadAnnotation(twin, spec, contents, view.generation);
  return { metadata: {}, spec: { template: { metadata: { annotations: { [names.LOAD_ANNOTATION]: annotation } } } } };
}

/** What makes a workload carry this twin's selection, and what stands in the way. */
export function attach(
  twin: string,
  spec: WorkloadSpec,
  view: WorkloadView | undefined,
  contents: Contents,
): Attachment {
  const { selection, millicores, host } = contents;
  const title = titleOf(spec);
  if (!view) {
    const message = `${title} does not exist in this namespace. Apply it, or correct spec.workload.`;
    return { cause: { reason: "WorkloadNotFound", message } };
  }
  if (!view.managed) {
    const message = `${title} is not twinpick's to change. Give it the label ${names.MANAGED_LABEL}: "true".`;
    return { cause: { reason: "WorkloadNotManaged", message } };
  }
  const container = findContainer(view, spec.container);
  if (!container) {
    const others = view.template.containers.map(({ name }) => name).join(", ");
    const message = `${title} has no container ${spec.container ?? ""}. Set spec.workload.container to one of: ${others}.`;
    return { cause: { reason: "ContainerNotFound", message } };
  }

  const configMap = configMapName(twin);
  const pins = spec.update === "Restart";
  // Optional, so that the pods can still start once the twin and its ConfigMap are gone.
  const volume = view.template.configMap !== configMap && { configMap: { name: configMap, optional: true } };
  // A request that cannot be set does not keep the models from the pods.
  const cause = pins && millicores !== undefined ? checkRequest(view, container, millicores) : undefined;
  // A pod with no request at all cannot be resized, so under Reload it gets a first one with the volume.
  const isFirstRequest = volume !== false && !container.cpuRequest && container.cpuLimit === undefined;
  const keepsRequest = pins ? cause !== undefined : millicores !== undefined && !isFirstRequest;
  const wanted: Wanted = {
    variables: pins ? variablesFor(selection) : new Map(),
    mount: true,
    millicores: keepsRequest ? "keep" : millicores,
  };
  const blocking = findConflict(view, container, wanted, configMap) ?? (host && findOtherNode(view, host));
  if (blocking) return { cause: blocking };

  const annotation = (): string | undefined => loadAnnotation(twin, spec, contents, contents.restart);
  const pin = host && pinFor(host, view.template.scheduling, view.template.pin);
  const wantedIn = (each: ContainerView): Wanted => (each === container ? wanted : NOTHING);
  const attachment = assemble(view, twin, wantedIn, volume, { load: annotation, pin });
  return { ...attachment, container: container.name, cause };
}

/** Takes twinpick's fields off a workload that no twin names any more. A volume that others mount has to stay. */
export function release(view: WorkloadView): WorkloadPatch | undefined {
  const { containers, volume } = view.template;
  const isStillMounted = containers.some(
    ({ mount, mountsVolumeElsewhere }) =>
      mountsVolumeElsewhere || (mount?.value === names.VOLUME_NAME && !isOurs(mount)),
  );
  return assemble(view, undefined, () => NOTHING, isOurs(volume) && !isStillMounted && DELETE).patch;
}
