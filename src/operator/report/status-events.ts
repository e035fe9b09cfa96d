/** The Events that a change of status is worth. Deriving them from the change means that a restart repeats none. */
import { findCondition, type Condition, type NotReadyReason } from "../../api/conditions.js";
import type { TwinStatus } from "../../api/digital-twin.js";
import type { ServerStatus } from "../../api/execution-server.js";
import type { EventText } from "../../kube/events.js";

const ROUTINE: ReadonlySet<string> = new Set<NotReadyReason>(["WaitingForCapacity", "WaitingForRestart", "RollingOut"]);

function newWarning(before: Condition | undefined, after: Condition | undefined): EventText[] {
  const isNew = after?.status === "False" && after.reason !== before?.reason && !ROUTINE.has(after.reason);
  return isNew ? [{ type: "Warning", reason: after.reason, message: after.message }] : [];
}

export function twinEvents(before: TwinStatus | undefined, after: TwinStatus): EventText[] {
  const warnings = newWarning(findCondition(before, "Ready"), findCondition(after, "Ready"));
  const had = new Map(before?.features?.map(({ name, model }) => [name, model]));
  const changes = (after.features ?? [])
    .filter(({ name, model }) => had.get(name) !== model)
    .map(({ name, model }) => `${name}: ${had.has(name) ? `${had.get(name) ?? ""} -> ` : ""}${model}`);
  if (!after.admitted || changes.length === 0) return warnings;
  return [{ type: "Normal", reason: "Selected", message: changes.join(", ") }, ...warnings];
}

export function serverEvents(before: ServerStatus | undefined, after: ServerStatus): EventText[] {
  return ["Ready", "BoundsSatisfied"].flatMap((type) =>
    newWarning(findCondition(before, type), findCondition(after, type)),
  );
}
