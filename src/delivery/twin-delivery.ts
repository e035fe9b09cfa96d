/** One twin's way from what it has to what it should have: its ConfigMap, then its workload, then the release. */
import type { Cause } from "../api/conditions.js";
import type { WorkloadSpec } from "../api/digital-twin.js";
import type { Named } from "../api/names.js";
import { heldOn, serversOf, type Delivery, type Allocation } from "./record.js";
import { workloadClaimed } from "../plan/references.js";
import type { Progress } from "../plan/statuses.js";
import { attach, pinsOtherSelection, type Attachment, type WorkloadPatch } from "./workload-patch.js";
import type { WorkloadView } from "./workload.js";

export interface TwinState extends Named {
  readonly key: string;
  /** What the plan gives it. */
  readonly target: Allocation;
  /** What it was last given. */
  readonly delivered: Delivery | undefined;
  /** Whether its ConfigMap is known to say just that. */
  readonly stored: boolean;
  readonly workload?: {
    readonly spec: WorkloadSpec;
    readonly view: WorkloadView | undefined;
    readonly claimedBy?: string;
  };
  /** Why nothing new may be written for it now. */
  readonly blockedBy?: Cause | undefined;
  /** Whether it waits to move here from a server whose own arrivals wait, in the end, for this one. */
  readonly isDeadlocked?: () => boolean;
}

export type Step =
  | { readonly write: "ConfigMap"; readonly delivery: Delivery }
  | { readonly write: "Workload"; readonly view: WorkloadView; readonly patch: WorkloadPatch };

/** Either a write to make now, or where the twin rests. */
export type Outcome = { readonly step: Step } | { readonly progress: Progress };

function sameAllocation(a: Allocation, b: Allocation | undefined): boolean {
  return a.cpu === b?.cpu && a.server === b.server && a.uplink === b.uplink && a.selection === b.selection;
}

export function attachment({ name, workload }: TwinState, allocation: Allocation): Attachment {
  if (!workload) return {};
  const { spec, view, claimedBy } = workload;
  return claimedBy === undefined ? attach(name, spec, view, allocation) : { problem: workloadClaimed(spec, claimedBy) };
}

function ownView({ workload }: TwinState): WorkloadView | undefined {
  return workload?.claimedBy === undefined ? workload?.view : undefined;
}

/** Whether a restart that twinpick began is still under way, or is about to be patched in. */
export function isRestarting(twin: TwinState): boolean {
  const view = ownView(twin);
  const { delivered } = twin;
  if (!delivered?.rolling || !view) return false;
  return view.rollout !== "Done" || delivered.selection === "" || attachment(twin, delivered).restarts === true;
}

/** The record for `allocation`: it holds on to every earlier load that the pods may still run. */
export function nextDelivery(twin: TwinState, allocation: Allocation, { restarts = false }: Attachment): Delivery {
  const { selection, server, cpu, uplink } = allocation;
  const view = ownView(twin);
  const rolling = restarts || (twin.delivered?.rolling === true && view !== undefined && view.rollout !== "Done");
  const isTakenUp = !rolling && !(view && pinsOtherSelection(view, selection));
  const earlier = (isTakenUp ? [] : serversOf(twin.delivered))
    .map((each) => [each, heldOn(each, twin.delivered)] as const)
    .filter(([each, load]) => load > heldOn(each, { selection, server, cpu, uplink }));
  const held = earlier.length > 0 ? Object.fromEntries(earlier) : undefined;
  return { selection, server, cpu, uplink, held, rolling: rolling || undefined };
}

function restingProgress(view: WorkloadView | undefined, { problem }: Attachment): Progress {
  if (problem) return problem;
  if (!view || view.rollout === "Done") return "Delivered";
  const title = `${view.kind} ${view.name}`;
  return view.rollout === "Rolling"
    ? { reason: "RollingOut", message: `${title} has not finished rolling out.` }
    : { reason: "RolloutStuck", message: `${title} is paused or past its progress deadline. Look at its pods.` };
}

/** The next write that brings the twin to `allocation`. The caller has checked that there is room for it. */
export function advance(twin: TwinState, allocation: Allocation, attached: Attachment): Outcome {
  const { delivered, blockedBy } = twin;
  const delivery = nextDelivery(twin, allocation, attached);
  const view = ownView(twin);
  // The ConfigMap comes first: it books the load and the restart, so a crash after it loses neither.
  const isBooked =
    twin.stored && sameAllocation(allocation, delivered) && (!delivery.rolling || delivered?.rolling === true);
  if (blockedBy && (!isBooked || attached.patch)) return { progress: blockedBy };
  if (!isBooked) return { step: { write: "ConfigMap", delivery } };
  if (view && attached.patch) return { step: { write: "Workload", view, patch: attached.patch } };
  const hasReleased = (delivered?.rolling && !delivery.rolling) ?? (delivered?.held && !delivery.held);
  return hasReleased ? { step: { write: "ConfigMap", delivery } } : { progress: restingProgress(view, attached) };
}
