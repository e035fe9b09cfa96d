/**
 * A change of models by new pods. It is three writes: the ConfigMap books the peak, the workload is patched, and the
 * ConfigMap drops the booking once the pods speak for themselves. A crash between any two loses nothing.
 */
import { isCause, type Cause } from "../../api/conditions.js";
import { missingPods, ownPods, peakOnWayTo, podsToCome, shareOf } from "../account.js";
import type { Change, Grant } from "../budget/budget.js";
import { excess } from "../budget/load.js";
import { isSameVersion, type Version } from "../objects/pod-spec.js";
import {
  holding,
  isSameAssignment,
  isSameRecord,
  loadOf,
  wantedMillicores,
  type DeliveryRecord,
} from "../objects/record.js";
import { mayStopFirst, withStopFirst } from "../objects/stop-first.js";
import { findConflict } from "../objects/workload-access.js";
import { patchFor, type Contents, type WorkloadPatch } from "../objects/workload-patch.js";
import { titleOf } from "../objects/workload.js";
import type { Twin } from "../twin.js";
import { checkRequest, nextRequest, requestRefused, templateMillicores } from "./cpu-request.js";
import type { Course, Driver, Step } from "./driver.js";
import { annotations, deletions } from "./pod-edits.js";
import { mustStopFirst, patchBack, podsInTheWayAdvice, withdrawalOf } from "./remedies.js";
import { pausedMessage } from "./rollout.js";

export const restartDriver: Driver = {
  inTemplate: (assigned, spec) => ({
    selection: assigned.selection,
    millicores: spec.setCPURequest ? wantedMillicores(assigned) : undefined,
  }),

  courseTo(target, twin) {
    const { spec, destination } = twin;
    if (!spec || !destination || isCause(destination))
      return restartInto(target, { selection: target.selection }, twin);
    const { selection, millicores: wanted } = this.inTemplate(target, spec);
    if (wanted === undefined) return restartInto(target, { selection }, twin);

    const request = nextRequest(target, twin, destination);
    const millicores = templateMillicores(wanted, request);
    const cause = millicores === undefined ? undefined : checkRequest(destination, millicores);
    const course = restartInto({ ...target, request }, { selection, millicores: cause ? "keep" : millicores }, twin);
    return {
      ...course,
      cause: course.cause ?? (request?.refusal === undefined ? cause : requestRefused(request.refusal)),
    };
  },
};

/**
 * Going back to a template brings its ReplicaSet back, and even Recreate waits only for the pods of other ReplicaSets.
 * So if such a pod is ending, or about to, the template gets a mark that makes it a new one. Otherwise it gets the mark
 * of the pods that are to stay.
 */
function restartMark(twin: Twin, wanted: Version): { mark: number | undefined; isNew: boolean } {
  const { workload, refused } = twin;
  if (workload?.kind !== "Deployment") return { mark: undefined, isNew: false };
  const own = ownPods(twin);
  const alike = own.filter((pod) => isSameVersion(pod, wanted));
  const isReplaced =
    !isSameVersion(workload.template, wanted) &&
    own.some((pod) => pod.ready && !pod.terminating && isSameVersion(pod, workload.template));
  const isEnding = alike.some((pod) => pod.terminating || isReplaced || workload.strategy.type === "Recreate");
  // A refused ReplicaSet would sit out its back-off, and its refusal could not be told from a new one.
  const isNew = isEnding || mustStopFirst(twin) || (refused !== undefined && isSameVersion(refused, wanted));
  return { mark: isNew ? workload.generation : alike[0]?.annotation?.restart, isNew };
}

/** What the workload lacks of a record. */
interface Shortfall {
  /** Why twinpick may not write to it. */
  readonly conflict?: Cause | undefined;
  readonly patch?: WorkloadPatch | undefined;
  /** The pods that it has yet to make for the record, once it is patched. */
  readonly newPods: number;
  /** The patch is only there to stop the old pod first. */
  readonly isRemedy?: boolean;
}

function shortfallOf(record: DeliveryRecord, inTemplate: Contents, twin: Twin): Shortfall {
  const { destination, workload } = twin;
  const { node } = record;
  const version = { configMap: twin.configMap, selection: inTemplate.selection, node };
  const isInTemplate = workload !== undefined && isSameVersion(workload.template, version);
  const unpatched = { newPods: isInTemplate ? podsToCome(twin) : 0 };
  if (!destination || isCause(destination)) return { ...unpatched, conflict: destination };

  const { mark, isNew } = restartMark(twin, version);
  const host = node === undefined ? undefined : { node, hostname: twin.books.hostnameOf(node) };
  const contents = { ...inTemplate, twin: twin.name, loads: shareOf(twin, record), restart: mark, host };
  const conflict = findConflict(destination, contents);
  if (conflict) return { ...unpatched, conflict };
  const patch = patchFor(destination.workload, destination.container, contents);
  // Going back to pods that still run makes no new ones.
  const goesBack = !isInTemplate && !isNew;
  if (patch?.spec) return { patch, newPods: goesBack ? missingPods(twin, version) : destination.workload.replicas };
  if (!mustStopFirst(twin)) return { ...unpatched, patch };
  const renewal = patchFor(destination.workload, destination.container, contents, true);
  return { patch: withStopFirst(destination.workload, renewal), newPods: 1, isRemedy: true };
}

function changeFor(record: DeliveryRecord, { patch, newPods: count, isRemedy }: Shortfall, twin: Twin): Change {
  const { workload, rollout } = twin;
  const restarts = patch?.spec !== undefined;
  const strategy = isRemedy ? "Recreate" : workload?.strategy.type;
  const peak = peakOnWayTo(record, twin, { count, strategy });
  const mayOverlap = restarts && strategy === "Overlap";
  const [before, after] = [twin.record, record].map((each) => shareOf(twin, each)[record.server] ?? {});
  return {
    twins: [twin.key],
    peak: { own: peak },
    peakStoppingFirst: { own: mayOverlap ? peakOnWayTo(record, twin, { count, strategy: "Recreate" }) : peak },
    after: { own: loadOf(record) },
    canStopFirst: workload && mayStopFirst(workload),
    // A stuck twin's load would otherwise stay as it is.
    regrows: twin.record && rollout.phase !== "Stuck" ? excess(after ?? {}, before) : [],
    // A peak that was booked for a restart which a rollback has undone must not be what the repair waits for.
    replacesHolding: rollout.phase === "Running",
    // Restarting a workload of which no pod works disrupts nothing, and may be just what it lacks.
    disrupts: restarts && !!workload?.working,
  };
}

/** Whether the pods, as far as they can be seen, show all that earlier writes have set going. */
function podsShowAll({ workload, pods, record, rollout: { phase } }: Twin, wanted: DeliveryRecord): boolean {
  if (!workload) return true;
  if (pods)
    return phase === "Stuck" ? pods.length > 0 || workload.outdated <= 0 : phase === "Settling" || phase === "Running";
  const { selection = wanted.selection, node } = workload.template;
  const isRestarting = phase !== "Running" && (record?.rolling ?? record?.held) !== undefined;
  return !isRestarting && selection === wanted.selection && node === wanted.node;
}

/** The record with the bookings that it needs: the peak of its change, and its place among the restarts. */
function withBookings(record: DeliveryRecord, twin: Twin, restart?: { change: Change; grant: Grant }): DeliveryRecord {
  const keepsPlace = twin.record?.rolling && (restart !== undefined || twin.rollout.phase !== "Running");
  const rolling = record.rolling ?? (restart?.change.disrupts || keepsPlace || undefined);
  if (!restart) return { ...(podsShowAll(twin, record) ? record : holding(record, twin.record)), rolling };
  const { peak, peakStoppingFirst } = restart.change;
  return { ...holding(record, twin.record, (restart.grant.stopsFirst ? peakStoppingFirst : peak).own), rolling };
}

/** The ConfigMap comes before any other write, since it books the load and the restart. */
function recordFirst(record: DeliveryRecord, twin: Twin, { needsRoom }: Grant, then?: Step): Step | undefined {
  return isSameRecord(record, twin.stored) ? then : { write: "ConfigMap", record, needsRoom };
}

const stuck = (message: string): Pick<Course, "phase" | "cause"> => ({
  phase: "Stuck",
  cause: { reason: "RolloutStuck", message },
});

/** The course to a record, where `inTemplate` is the part of it that only new pods can take up. */
export function restartInto(record: DeliveryRecord, inTemplate: Contents, twin: Twin): Course {
  const { destination, workload, rollout } = twin;
  const shortfall = shortfallOf(record, inTemplate, twin);
  const { conflict, patch, isRemedy } = shortfall;
  const restarts = patch?.spec !== undefined;
  const isRecorded = isSameAssignment(record, twin.record);
  const open = destination && !isCause(destination) ? destination : undefined;
  const edits = [...annotations(twin), ...(open && isRecorded && !restarts && !conflict ? deletions(twin) : [])];

  const withdrawn = open && (twin.record?.withdrawn ?? !restarts) ? withdrawalOf(record, twin, open) : undefined;
  if (open && withdrawn) {
    const back = withdrawn.generation === open.workload.generation ? patchBack(twin, open) : undefined;
    const step = back && ({ write: "Workload", view: open.workload, patch: back, delivers: false } as const);
    const message = `twinpick took its change back, since a pod of ${titleOf(open.workload)} ${withdrawn.refusal}. Mend that in the workload, or restart it to try again.`;
    return { ...stuck(message), edits, nextWrite: (grant) => recordFirst({ ...record, withdrawn }, twin, grant, step) };
  }
  // Once resumed it would roll at once, so the room for that would have to be kept all the while.
  if (restarts && workload?.paused && twin.pods?.length)
    return { ...stuck(pausedMessage(workload)), edits, nextWrite: () => undefined };

  const change = !isRecorded || restarts ? changeFor(record, shortfall, twin) : undefined;
  const nextWrite = (grant: Grant): Step | undefined => {
    const step: Step | undefined = workload &&
      patch && {
        write: "Workload",
        view: workload,
        patch: grant.stopsFirst ? withStopFirst(workload, patch) : patch,
        delivers: !isRemedy,
      };
    return recordFirst(
      withBookings(record, twin, restarts && change ? { change, grant } : undefined),
      twin,
      grant,
      step,
    );
  };
  const course = { change, nextWrite, edits };
  if (!isRecorded) return { ...course, phase: "Waiting" };
  if (conflict) return { ...course, phase: "Blocked", cause: conflict };
  if (restarts) return { ...course, phase: "Booked" };
  if (rollout.phase === "Stuck") return { ...course, ...stuck(rollout.message + podsInTheWayAdvice(twin)) };
  return { ...course, phase: open ? rollout.phase : "Running" };
}
