/** The words for a twin that has to wait for others. */
import type { Cause } from "../api/conditions.js";
import { splitKey } from "../api/names.js";
import { formatCores } from "../api/units.js";
import { compareText } from "../plan/selection.js";
import type { Wait } from "./budget/budget.js";
import { titleOf, type WorkloadView } from "./objects/workload.js";

const NAMED_AT_MOST = 3;

/** Names twins, the stuck ones first, for a reader in some namespace, who is not told the names in other namespaces. */
export function blockerNames(keys: readonly string[], stuck: ReadonlySet<string>): (namespace: string) => string {
  const byNamespace = new Map<string, string>();
  const describe = (namespace: string): string => {
    const visible = keys
      .filter((key) => splitKey(key).namespace === namespace)
      .sort((a, b) => Number(stuck.has(b)) - Number(stuck.has(a)) || compareText(a, b));
    const parts = visible.slice(0, NAMED_AT_MOST).map((key) => splitKey(key).name);
    if (visible.length > NAMED_AT_MOST) parts.push("others");
    if (visible.length < keys.length) parts.push("twins of other namespaces");
    return parts.length > 1
      ? `${parts.slice(0, -1).join(", ")} and ${parts.at(-1) ?? ""}`
      : (parts[0] ?? "other twins");
  };
  return (namespace) => {
    const text = byNamespace.get(namespace) ?? describe(namespace);
    byNamespace.set(namespace, text);
    return text;
  };
}

export function waitingFor(wait: Wait, blockers: string, maxRestarts: number): Cause {
  if (wait.waitsFor === "Room") {
    const message = `Waiting for ${blockers} to give up CPU before this twin takes ${formatCores(wait.amount)}.`;
    return { reason: "WaitingForCapacity", message };
  }
  const why =
    wait.waitsFor === "Restart"
      ? `the server's maxRestarts allows ${maxRestarts} at once`
      : "restarts whose old and new pods do not both fit go one at a time";
  return { reason: "WaitingForRestart", message: `Waiting for ${blockers} to finish rolling out: ${why}.` };
}

export function overlappingRollout(workload: WorkloadView): Cause {
  return {
    reason: "OverlappingRollout",
    message:
      `${titleOf(workload)} runs its old and new pods together, and the server has no room for both. ` +
      "Set its strategy to Recreate, or spec.workload.update to Reload.",
  };
}
