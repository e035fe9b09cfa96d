/** What twinpick does about a stuck rollout: it stops the old pod first, or takes its change back. */
import { REJECTED_SELECTION } from "../../plan/selection.js";
import { ownPods } from "../account.js";
import { isSameAssignment, readLoads, type DeliveryRecord } from "../objects/record.js";
import { mayStopFirst } from "../objects/stop-first.js";
import type { Destination } from "../objects/workload-access.js";
import { patchFor, type WorkloadPatch } from "../objects/workload-patch.js";
import type { Twin } from "../twin.js";
import { podsInTheWay } from "./rollout.js";

/** The rollout waits in vain: for what the old pod holds, or for a program that exits when its twin is rejected. */
export function mustStopFirst(twin: Twin): boolean {
  const { workload, rollout, record } = twin;
  if (rollout.phase !== "Stuck" || workload?.strategy.type !== "Overlap" || !mayStopFirst(workload)) return false;
  const isStopping = record?.selection === REJECTED_SELECTION && workload.outdated > 0;
  return !workload.paused && (isStopping || podsInTheWay(twin, rollout.refusal).length > 0);
}

/**
 * The patch back to the template of the pod that works, whose ReplicaSet then takes over again. With no such pod, only
 * a pin by `nodeName` is worth taking off. Undefined when twinpick has nothing to take back.
 */
export function patchBack(twin: Twin, { workload, container }: Destination): WorkloadPatch | undefined {
  const pod = ownPods(twin).find(({ ready, terminating }) => ready && !terminating);
  if (!pod) return workload.template.pin?.field === "nodeName" ? patchFor(workload, undefined, {}) : undefined;
  if (pod.configMap === undefined) return patchFor(workload, undefined, {});
  const { selection, node, annotation } = pod;
  return patchFor(workload, container, {
    twin: annotation?.twin ?? twin.name,
    selection,
    loads: readLoads(annotation?.cpu),
    restart: annotation?.restart,
    millicores: twin.record?.request?.fallback ?? "keep",
    host: node === undefined ? undefined : { node, hostname: twin.books.hostnameOf(node) },
  });
}

/**
 * Nothing but another template ends a flood of pods that the kubelet refuses. The change is tried again when the
 * assignment changes, or when somebody edits the workload: twinpick's own patch accounts for one generation.
 */
export function withdrawalOf(
  target: DeliveryRecord,
  twin: Twin,
  destination: Destination,
): DeliveryRecord["withdrawn"] {
  const { record, rollout } = twin;
  const { generation } = destination.workload;
  if (!isSameAssignment(target, record)) return undefined;
  if (record?.withdrawn) return generation <= record.withdrawn.generation + 1 ? record.withdrawn : undefined;
  const isFlooding = rollout.refusal?.floods && !mustStopFirst(twin) && patchBack(twin, destination)?.spec;
  return isFlooding ? { refusal: rollout.refusal.words, generation } : undefined;
}

/** What to add to the message of a stuck rollout that twinpick may not help. */
export function podsInTheWayAdvice(twin: Twin): string {
  const isInTheWay = twin.workload?.strategy.type === "Overlap" && podsInTheWay(twin, twin.rollout.refusal).length > 0;
  return isInTheWay
    ? " The old pod holds what the new one needs: set the strategy to Recreate, or maxUnavailable to 1."
    : "";
}
