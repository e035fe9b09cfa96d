/** One twin's way from what it has to what it should have: its ConfigMap, then its workload, then the release. */
import { workloadClaimed } from "../plan/references.js";
import { REJECTED_SELECTION } from "../plan/selection.js";
import type { Progress } from "../plan/statuses.js";
import {
  carries,
  followsFile,
  livePods,
  peaksOf,
  podsToCome,
  restartMark,
  ROUNDING,
  shareOf,
  type Peaks,
} from "./account.js";
import { needsOldPodsRoom, nextRequestRecord, requestRefused, templateMillicores } from "./cpu-request.js";
import type { PodEdit } from "./pod.js";
import { bookedOn, isSameAllocation, isSameDelivery, serversOf } from "./record.js";
import type { Allocation, Delivery, RequestRecord } from "./record.js";
import { mayStopFirst, withStopFirst } from "./stop-first.js";
import type { TwinState } from "./twin-state.js";
import { attach, renew, type Attachment, type WorkloadPatch } from "./workload-patch.js";
import { titleOf, type WorkloadView } from "./workload.js";

export type Step =
  | { readonly write: "ConfigMap"; readonly delivery: Delivery; readonly needsRoom: boolean }
  | {
      readonly write: "Workload";
      readonly view: WorkloadView;
      readonly patch: WorkloadPatch;
      /** False when it only helps a rollout along. */
      readonly delivers: boolean;
    }
  | { readonly write: "Pods"; readonly edits: readonly PodEdit[] };

/** Either a write to make now, or where the twin rests. */
export type Outcome = { readonly step: Step } | { readonly progress: Progress };

/** What it takes to bring a twin to an allocation. */
export interface Proposal extends Attachment {
  readonly allocation: Allocation;
  readonly request: RequestRecord | undefined;
  readonly peaks: Peaks;
}

/** The server's terms for a proposal. */
export interface Grant {
  readonly stopsFirst: boolean;
  /** Whether it relies on the server's capacity. */
  readonly needsRoom: boolean;
}

export function propose(twin: TwinState, allocation: Allocation): Proposal {
  const { name, spec, claimedBy, account } = twin;
  const request = nextRequestRecord(twin, allocation);
  const attachment = (): Attachment => {
    if (!spec) return {};
    if (claimedBy !== undefined) return { cause: workloadClaimed(spec, claimedBy) };
    const wanted = templateMillicores(allocation, request);
    const { selection, node } = allocation;
    const host = node === undefined ? undefined : { node, hostname: twin.hostnameOf(node) };
    const contents = {
      selection,
      load: shareOf(account, allocation),
      restart: restartMark(account, allocation).mark,
      host,
    };
    return attach(name, spec, account.workload, { ...contents, millicores: spec.setCPURequest ? wanted : undefined });
  };
  const attached = attachment();
  return { ...attached, allocation, request, peaks: peaksOf(account, allocation, attached.restarts === true) };
}

/** Whether the twin's workload is on its way to what it was given, and will get there unaided. */
export function isRollingOut({ account, rollout }: TwinState): boolean {
  const { workload, delivered } = account;
  return rollout.state === "Rolling" && !!workload && carries(account, workload.template, delivered);
}

/** The change of file that the pods have yet to take up. An edit by hand may have reached them too. */
function nextReload({ account, stored, serial, reload }: TwinState, { selection }: Allocation): number | undefined {
  const { delivered, reloads } = account;
  if (stored && selection === delivered?.selection) return reload === "Over" ? undefined : delivered.reload;
  return reloads && livePods(account).some((pod) => followsFile(account, pod)) ? serial + 1 : undefined;
}

/** Whether the pods, as far as they can be seen, may not show all that earlier writes have set going. */
function isAheadOfPods({ account, rollout }: TwinState, { selection, node }: Allocation): boolean {
  const { workload, pods, delivered, reloads } = account;
  if (!workload) return false;
  if (!pods) {
    const isRestarting = rollout.state !== "Done" && (!reloads || Boolean(delivered?.rolling ?? delivered?.held));
    return isRestarting || (workload.template.selection ?? selection) !== selection || workload.template.node !== node;
  }
  const hasPodsToCome = podsToCome(account) > 0 || workload.outdated > 0;
  return rollout.state === "Stuck"
    ? pods.length === 0 && workload.outdated > 0
    : rollout.state === "Rolling" && hasPodsToCome;
}

/** The record for a proposal. It books the peak of the change, until the pods speak for themselves. */
function nextDelivery(twin: TwinState, proposal: Proposal, { stopsFirst }: Grant): Delivery {
  const { allocation, restarts = false, request, peaks } = proposal;
  const { selection, server, cpu, uplink, copies, node } = allocation;
  const { account, rollout } = twin;
  const { delivered, workload } = account;
  const reload = nextReload(twin, allocation);
  // Restarting a workload of which no pod works disrupts nothing, and may be just what it lacks.
  const rolling = (restarts && !!workload?.working) || (!!delivered?.rolling && (restarts || rollout.state !== "Done"));

  const isUnderWay = restarts || reload !== undefined || isAheadOfPods(twin, allocation);
  const loads = new Map(isUnderWay ? serversOf(delivered).map((each) => [each, bookedOn(each, delivered)]) : []);
  if (restarts) {
    const peak = stopsFirst ? peaks.stoppingFirst : peaks.asItIs;
    loads.set(server, Math.max(peak, loads.get(server) ?? 0));
  }
  const above = [...loads].filter(([each, load]) => load > (each === server ? cpu : 0) + ROUNDING);
  const held = above.length > 0 ? Object.fromEntries(above) : undefined;
  return { selection, server, cpu, uplink, copies, node, held, rolling: rolling || undefined, reload, request };
}

function restingProgress(
  { account, rollout, isChangingNode }: TwinState,
  { cause, request, container }: Proposal,
): Progress {
  const { workload, delivered, reloads } = account;
  if (!workload || container === undefined) return cause ?? "Delivered";
  if (rollout.state === "Stuck") return { reason: "RolloutStuck", message: rollout.message };
  const refused = request?.refusal === undefined || reloads ? cause : requestRefused(request.refusal);
  if (refused) return refused;
  if (rollout.state === "Done" && delivered?.reload === undefined && !isChangingNode) return "Delivered";
  const doing = isChangingNode ? "moving" : rollout.state === "Done" ? "reloading" : "rolling out";
  return { reason: "RollingOut", message: `${titleOf(workload)} has not finished ${doing}.` };
}

/** The old pod also stops first when a rollout waits in vain: for its room, or for a program that exits when rejected. */
function nextPatch(twin: TwinState, proposal: Proposal, grant: Grant): WorkloadPatch | undefined {
  const { name, spec, account, rollout } = twin;
  const { workload, delivered } = account;
  const { patch, restarts, container, allocation } = proposal;
  if (!workload || !spec || container === undefined) return patch;
  if (restarts) return grant.stopsFirst ? withStopFirst(workload, patch) : patch;
  if (rollout.state !== "Stuck" || workload.strategy.type !== "Overlap" || workload.paused) return patch;
  if (needsOldPodsRoom(twin)) {
    // The refused ReplicaSet would sit out its back-off. A new one is made as soon as the old pod has ended.
    const contents = { selection: allocation.selection, load: shareOf(account, allocation) };
    return withStopFirst(workload, { ...renew(name, spec, workload, contents), ...patch });
  }
  const isStopping = delivered?.selection === REJECTED_SELECTION && workload.outdated > 0 && mayStopFirst(workload);
  return isStopping ? withStopFirst(workload, patch) : patch;
}

/** The next write that brings the twin to a proposal for which it has been given room. */
export function advance(twin: TwinState, proposal: Proposal, grant: Grant): Outcome {
  const { account, blockedBy, stored, isRepriced } = twin;
  const { delivered, workload: view } = account;
  const delivery = nextDelivery(twin, proposal, grant);
  const patch = nextPatch(twin, proposal, grant);
  if (blockedBy && (!stored || !isSameAllocation(delivery, delivered) || patch)) return { progress: blockedBy };
  // The ConfigMap comes first: it books the load and the restart, so a crash after it loses neither.
  if (!stored || (isRepriced && !blockedBy) || !isSameDelivery(delivery, delivered)) {
    return { step: { write: "ConfigMap", delivery, needsRoom: grant.needsRoom } };
  }
  if (view && patch) return { step: { write: "Workload", view, patch, delivers: proposal.patch !== undefined } };
  return { progress: restingProgress(twin, proposal) };
}
