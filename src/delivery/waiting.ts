/** The words for a twin that has to wait for others. */
import type { Cause } from "../api/conditions.js";
import { splitKey } from "../api/names.js";
import { formatCores } from "../api/units.js";
import { compareText } from "../plan/selection.js";
import type { Budget, Wait } from "./budget/budget.js";
import { titleOf, type WorkloadView } from "./objects/workload.js";
import type { Twin } from "./twin.js";

const NAMED_AT_MOST = 3;

/** Names twins, the stuck ones first, for a reader in some namespace, who is not told the names in other namespaces. */
function blockerNames(keys: readonly string[], stuck: ReadonlySet<string>): (namespace: string) => string {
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

/** `holders` are those that hold more than they are to keep. */
export function waitExplainer(
  { restarting, overlapping, maxRestarts }: Budget,
  twins: readonly Twin[],
  holders: readonly { readonly key: string }[],
): (wait: Wait, namespace: string) => Cause {
  const stuck = new Set(twins.filter(({ rollout }) => rollout.phase === "Stuck").map(({ key }) => key));
  const ahead = {
    Room: blockerNames(
      holders.map(({ key }) => key),
      stuck,
    ),
    Restart: blockerNames([...restarting], stuck),
    Overlap: blockerNames([...overlapping], stuck),
  };
  return (wait, namespace) => {
    const waiting = `Waiting for ${ahead[wait.waitsFor](namespace)} to`;
    if (wait.waitsFor === "Room") {
      const message = `${waiting} give up CPU before this twin takes ${formatCores(wait.amount)}.`;
      return { reason: "WaitingForCapacity", message };
    }
    const why =
      wait.waitsFor === "Restart"
        ? `the server's maxRestarts allows ${maxRestarts} at once`
        : "restarts whose old and new pods do not both fit go one at a time";
    return { reason: "WaitingForRestart", message: `${waiting} finish rolling out: ${why}.` };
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
