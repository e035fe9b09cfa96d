import type { Cause } from "../api/conditions.js";
import type { Named } from "../api/names.js";
import { formatCores } from "../api/units.js";
import { compareText } from "../plan/selection.js";
import { titleOf, type WorkloadView } from "./workload.js";

const NAMED_AT_MOST = 3;

export interface Blocker extends Named {
  readonly stuck?: boolean;
}

/** Words the blockers for a reader in some namespace, who is not told the names of other namespaces' twins. */
export function blockerNames(blockers: readonly Blocker[]): (namespace: string) => string {
  const byNamespace = new Map<string, string>();
  const describe = (namespace: string): string => {
    const visible = blockers
      .filter((blocker) => blocker.namespace === namespace)
      .sort((a, b) => Number(b.stuck ?? false) - Number(a.stuck ?? false) || compareText(a.name, b.name));
    const parts = visible.slice(0, NAMED_AT_MOST).map(({ name }) => name);
    if (visible.length > NAMED_AT_MOST) parts.push("others");
    if (visible.length < blockers.length) parts.push("twins of other namespaces");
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

export function waitingForCapacity(cpu: number, blockers: string): Cause {
  return {
    reason: "WaitingForCapacity",
    message: `Waiting for ${blockers} to give up CPU before this twin takes ${formatCores(cpu)}.`,
  };
}

export function waitingForRestart(limit: number, blockers: string): Cause {
  return {
    reason: "WaitingForRestart",
    message: `Waiting for ${blockers} to finish rolling out: the server's maxRestarts allows ${limit} at once.`,
  };
}

export function waitingForOverlap(blockers: string): Cause {
  return {
    reason: "WaitingForRestart",
    message: `Waiting for ${blockers} to finish rolling out: restarts whose old and new pods do not both fit go one at a time.`,
  };
}

export function overlappingRollout(workload: WorkloadView): Cause {
  return {
    reason: "OverlappingRollout",
    message:
      `${titleOf(workload)} runs its old and new pods together, and the server has no room for both. ` +
      "Set its strategy to Recreate, or spec.workload.update to Reload.",
  };
}
