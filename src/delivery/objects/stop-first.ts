/**
 * A restart that stops the old pod first, by borrowing the strategy Recreate. The Deployment's controller does the
 * restart and a label marks the loan, so it ends well whenever the operator dies and whatever becomes of the twin.
 */
import { FIELD_MANAGER, STOP_FIRST_LABEL } from "../../api/names.js";
import { owns, ownsDefaults, type FieldSet, type ManagedFields } from "./ownership.js";
import type { WorkloadPatch } from "./workload-patch.js";
import type { WorkloadView } from "./workload.js";

const DEFAULT_FIELDS: FieldSet = {
  "f:rollingUpdate": { ".": {}, "f:maxSurge": {}, "f:maxUnavailable": {} },
  "f:type": {},
};

/** For any reason. Several replicas are stopped together only for lack of memory. */
export function mayStopFirst({ strategy, replicas }: WorkloadView): boolean {
  return !strategy.isChosen && replicas === 1;
}

/** Whether stopping first would change a rollout that is under way. */
export const canBorrowRecreate = (view: WorkloadView): boolean =>
  mayStopFirst(view) && view.strategy.type === "Overlap" && !view.paused;

export function withStopFirst({ resourceVersion }: WorkloadView, patch?: WorkloadPatch): WorkloadPatch {
  return {
    metadata: { ...patch?.metadata, resourceVersion, labels: { [STOP_FIRST_LABEL]: "true" } },
    spec: { ...patch?.spec, strategy: { $retainKeys: ["type"], type: "Recreate" } },
  };
}

function withStrategy(entry: ManagedFields, fields: FieldSet | undefined): ManagedFields {
  return {
    ...entry,
    fieldsV1: { ...entry.fieldsV1, "f:spec": { ...entry.fieldsV1?.["f:spec"], "f:strategy": fields } },
  };
}

const isOurs = (entry: ManagedFields): boolean => entry.manager === FIELD_MANAGER && owns(entry, ["spec", "strategy"]);

/** The next write that gives a borrowed strategy back, if one is due. */
export function returnStrategy(view: WorkloadView, hasNoPods = false): WorkloadPatch | undefined {
  const { resourceVersion, strategy, observed, updated, outdated, replicas, refusal } = view;
  const { borrowed, isChosen, type } = strategy;
  if (!borrowed) return undefined;
  const disowned = borrowed.map((entry) => (isOurs(entry) ? withStrategy(entry, undefined) : entry));

  if (type === "Recreate" && !isChosen) {
    // Under Recreate, a new pod or its refusal proves that the old one has ended. Beside a Failed pod Kubernetes makes
    // none until the Deployment changes again, so the pods are looked at too.
    const isOldPodGone =
      observed && outdated <= 0 && (hasNoPods || updated > 0 || replicas === 0 || refusal !== undefined);
    if (isOldPodGone) return { metadata: { resourceVersion }, spec: { strategy: null } };
    // Unowned, the field cannot conflict with a server-side apply that sets it meanwhile.
    return borrowed.some(isOurs) ? { metadata: { resourceVersion, managedFields: disowned } } : undefined;
  }
  const managedFields = disowned.map((entry) =>
    !isChosen && ownsDefaults(entry) ? withStrategy(entry, DEFAULT_FIELDS) : entry,
  );
  return { metadata: { resourceVersion, labels: { [STOP_FIRST_LABEL]: null }, managedFields } };
}
