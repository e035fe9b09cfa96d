import type { Cause } from "../api/conditions.js";
import type { WorkloadSpec } from "../api/digital-twin.js";
import * as names from "../api/names.js";
import { cores, formatCores, parseAmount, toMillicores } from "../api/units.js";
import { configMapName, type Allocation } from "./record.js";
import { escapeVariable, selectedModels } from "../plan/selection.js";
import type { ContainerView, Field, WorkloadView } from "./workload.js";

/** A strategic merge patch, which holds only for the resourceVersion that it names. */
export type WorkloadPatch = Readonly<Record<string, unknown>>;

export interface Attachment {
  /** Absent when the workload is as it should be, or may not be touched. */
  readonly patch?: WorkloadPatch | undefined;
  /** Whether the patch changes the pod template. */
  readonly restarts?: boolean;
  readonly problem?: Cause | undefined;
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

const isOurs = (field: Field | undefined): boolean => field !== undefined && field.setBy === undefined;

function millicoresOf(quantity: string | undefined): number | undefined {
  const cpu = parseAmount(cores, quantity);
  return cpu === undefined ? undefined : toMillicores(cpu);
}

function wantedVariables({ update }: WorkloadSpec, selection: string): Map<string, string> {
  if (update === "Reload") return new Map();
  const models = selectedModels(selection).map(({ name, model }) => [names.modelVariable(name), model] as const);
  const variables = [...models, [names.SELECTION_VARIABLE, selection] as const];
  return new Map(variables.map(([name, value]) => [name, escapeVariable(value)]));
}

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

function assemble(
  view: WorkloadView,
  twin: string | undefined,
  containers: object[],
  volume: object | false,
): Attachment {
  const restarts = containers.length > 0 || volume !== false;
  if (!restarts && view.twin === twin) return {};
  const pod = {
    ...(containers.length > 0 && { containers }),
    ...(volume && { volumes: [{ name: names.VOLUME_NAME, ...volume }] }),
  };
  const patch = {
    metadata: { resourceVersion: view.resourceVersion, annotations: { [names.TWIN_ANNOTATION]: twin ?? null } },
    ...(restarts && { spec: { template: { spec: pod } } }),
  };
  return { patch, restarts };
}

function conflict(view: WorkloadView, what: string, { setBy = "" }: Field, alternative = ""): Cause {
  return {
    reason: "FieldConflict",
    message: `In ${view.kind} ${view.name}, ${what} was set by "${setBy}". Remove it from that manifest${alternative}.`,
  };
}

function findConflict(
  view: WorkloadView,
  container: ContainerView,
  wanted: Wanted,
  configMap: string,
): Cause | undefined {
  const fields: [string, Field | undefined, string][] = [
    [`the volume ${names.VOLUME_NAME}`, view.volume, configMap],
    [`the mount at ${names.MOUNT_PATH}`, container.mount, names.VOLUME_NAME],
    ...[...wanted.variables].map(([name, value]): [string, Field | undefined, string] => [
      `the variable ${name}`,
      container.variables.get(name),
      value,
    ]),
  ];
  const [what, field] = fields.find(([, field, value]) => field?.setBy !== undefined && field.value !== value) ?? [];
  return field && conflict(view, what ?? "", field);
}

function findRequestProblem(view: WorkloadView, container: ContainerView, millicores: number): Cause | undefined {
  const { name, cpuRequest, cpuLimit } = container;
  if (cpuRequest?.setBy !== undefined && millicoresOf(cpuRequest.value) !== millicores) {
    return conflict(view, `the CPU request of container ${name}`, cpuRequest, ", or turn setCPURequest off");
  }
  if (millicores <= (millicoresOf(cpuLimit) ?? Infinity)) return undefined;
  return {
    reason: "RequestAboveLimit",
    message:
      `The selection needs ${formatCores(millicores / 1000)} CPU, and container ${name} of ${view.kind} ${view.name} ` +
      `is limited to ${cpuLimit ?? ""}. Raise or remove the limit.`,
  };
}

/** What makes a workload carry this twin's selection, and what stands in the way. */
export function attach(
  twin: string,
  spec: WorkloadSpec,
  view: WorkloadView | undefined,
  allocation: Allocation,
): Attachment {
  const title = `${spec.kind} ${spec.name}`;
  if (!view) {
    const message = `${title} does not exist in this namespace. Apply it, or correct spec.workload.`;
    return { problem: { reason: "WorkloadNotFound", message } };
  }
  if (!view.managed) {
    const message = `${title} is not twinpick's to change. Give it the label ${names.MANAGED_LABEL}: "true".`;
    return { problem: { reason: "WorkloadNotManaged", message } };
  }
  const container = view.containers.find(({ name }) => name === (spec.container ?? name));
  if (!container) {
    const others = view.containers.map(({ name }) => name).join(", ");
    const message = `${title} has no container ${spec.container ?? ""}. Set spec.workload.container to one of: ${others}.`;
    return { problem: { reason: "ContainerNotFound", message } };
  }

  const configMap = configMapName(twin);
  const millicores = spec.setCPURequest ? toMillicores(allocation.cpu) : undefined;
  // A request that cannot be set does not keep the models from the pods.
  const problem = millicores === undefined ? undefined : findRequestProblem(view, container, millicores);
  const wanted: Wanted = {
    variables: wantedVariables(spec, allocation.selection),
    mount: true,
    millicores: problem ? "keep" : millicores,
  };
  const blocking = findConflict(view, container, wanted, configMap);
  if (blocking) return { problem: blocking };

  const containers = view.containers.flatMap((each) => containerChanges(each, each === container ? wanted : NOTHING));
  // Optional, so that the pods can still start once the twin and its ConfigMap are gone.
  const volume = view.volume?.value !== configMap && { configMap: { name: configMap, optional: true } };
  return { ...assemble(view, twin, containers, volume), problem };
}

/** Takes twinpick's fields off a workload that no twin names any more. */
export function release(view: WorkloadView): WorkloadPatch | undefined {
  const containers = view.containers.flatMap((container) => containerChanges(container, NOTHING));
  const stillMounted = view.containers.some(({ mount }) => mount?.value === names.VOLUME_NAME && !isOurs(mount));
  return assemble(view, undefined, containers, isOurs(view.volume) && !stillMounted && DELETE).patch;
}

/** Whether the pod template pins, in a variable, a selection other than this one. */
export function pinsOtherSelection(view: WorkloadView, selection: string): boolean {
  return view.containers.some(({ variables }) => {
    const pinned = variables.get(names.SELECTION_VARIABLE);
    return pinned !== undefined && pinned.value !== escapeVariable(selection);
  });
}
