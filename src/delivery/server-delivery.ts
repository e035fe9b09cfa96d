/** Shrink before grow: which twins of one server may move on now without overloading it. */
import type { Cause } from "../api/conditions.js";
import { isEnding, ROUNDING, runningOn } from "./account.js";
import type { OtherLoad } from "./other-loads.js";
import { podEdits } from "./pod-edits.js";
import { bookedOn, rejectedAllocation, type Allocation } from "./record.js";
import { pausedMessage } from "./rollout.js";
import { Room } from "./room.js";
import { mayStopFirst } from "./stop-first.js";
import { advance, isRollingOut, propose, type Grant, type Outcome, type Proposal } from "./twin-delivery.js";
import type { TwinState } from "./twin-state.js";
import {
  blockerNames,
  overlappingRollout,
  waitingForCapacity,
  waitingForOverlap,
  waitingForRestart,
} from "./waiting.js";
import type { Blocker } from "./waiting.js";
import { isRolledOut } from "./workload.js";

export interface ServerDelivery {
  readonly server: string;
  /** The most CPU that may be held, in cores. */
  readonly ceiling: number;
  /** How many rollouts may be under way. */
  readonly restartLimit: number;
  readonly twins: readonly TwinState[];
  readonly others: readonly OtherLoad[];
  /** The load of the twins that were left out because they have what they should. */
  readonly atRest: number;
}

export function restartLimit(maxRestarts: number | string, workloads: number): number {
  return typeof maxRestarts === "number"
    ? maxRestarts
    : Math.max(1, Math.floor((workloads * Number.parseInt(maxRestarts, 10)) / 100));
}

function asBlocker({ namespace, name, rollout }: TwinState): Blocker {
  return { namespace, name, stuck: rollout.state === "Stuck" };
}

/** Whether the workload has done all that it was told, which may be less than the twin's record says. */
function isAtRest({ account }: TwinState): boolean {
  const { workload, pods } = account;
  return !workload || (isRolledOut(workload) && !pods?.some((pod) => isEnding(account, pod)));
}

class Scheduler {
  private readonly room: Room;
  /** A rollout that cannot move takes no place. */
  private readonly restarting: Set<TwinState>;
  /** Rollouts that run old and new pods together. */
  private readonly overlapping: Set<TwinState>;
  private readonly othersRolling: readonly OtherLoad[];
  private readonly capacityBlockers: (namespace: string) => string;
  private restartBlockers: ((namespace: string) => string) | undefined;

  constructor(private readonly input: ServerDelivery) {
    const { server, ceiling, twins, others, atRest } = input;
    this.room = new Room(server, ceiling, twins, others, atRest);
    const isRestarting = (twin: TwinState): boolean =>
      isRollingOut(twin) || (twin.rollout.state === "Rolling" && !isAtRest(twin));
    this.restarting = new Set(twins.filter((twin) => twin.account.delivered?.rolling && isRestarting(twin)));
    this.overlapping = new Set(twins.filter((twin) => isRollingOut(twin) && this.overlaps(twin)));
    this.othersRolling = others.filter(({ rolling }) => rolling);
    this.capacityBlockers = blockerNames([
      ...twins.filter((twin) => this.isShrinking(twin)).map(asBlocker),
      ...others.filter(({ cpu, reserved }) => cpu > 0 && !reserved),
    ]);
  }

  /**
   * Restarts that are booked come first, then shrinks, since all else waits for them: those that need the least room
   * for it foremost. Then come twins that have nothing yet.
   */
  run(): Map<string, Outcome> {
    const ranked = this.input.twins.map((twin) => {
      const proposal = propose(twin, twin.target);
      const held = this.room.heldBy(twin);
      const rank = twin.account.delivered?.rolling ? 0 : twin.target.cpu <= held ? 1 : held > 0 ? 3 : 2;
      return { twin, proposal, rank, need: rank === 1 ? Math.max(0, proposal.peaks.asItIs - held) : 0 };
    });
    ranked.sort((a, b) => a.rank - b.rank || a.need - b.need);
    return new Map(ranked.map(({ twin, proposal }) => [twin.key, this.decide(twin, proposal)]));
  }

  private isShrinking(twin: TwinState): boolean {
    return this.room.heldBy(twin) > twin.target.cpu + ROUNDING;
  }

  private overlaps({ account }: TwinState): boolean {
    const { server } = this.input;
    const { workload, delivered, pods } = account;
    if (workload?.strategy.type !== "Overlap" || !pods?.length || !delivered?.rolling || delivered.cpu === 0)
      return false;
    return Math.max(bookedOn(server, delivered), runningOn(server, account)) > delivered.cpu + ROUNDING;
  }

  private decide(twin: TwinState, proposal: Proposal): Outcome {
    // First, so that a pod has its load on it before the record moves on.
    const { edits, cause } = podEdits(twin);
    if (edits.length > 0) return { step: { write: "Pods", edits } };
    const outcome = this.attempt(twin, proposal);
    if ("reason" in outcome) return this.wait(twin, outcome);
    if ("step" in outcome) return outcome;
    if (outcome.progress === "Delivered") return cause ? { progress: cause } : outcome;
    const { workload } = twin.account;
    const overloads = workload && this.overlapping.has(twin) && this.room.isOver && !mayStopFirst(workload);
    return overloads ? { progress: overlappingRollout(workload) } : outcome;
  }

  /** A twin that waits still has its last delivery repaired, finished and released. */
  private wait(twin: TwinState, cause: Cause): Outcome {
    const { server } = this.input;
    // Twins that trade places between full servers would wait for each other for ever, so this one stops first.
    const mustYield =
      cause.reason === "WaitingForCapacity" &&
      !this.room.willFit(twin, twin.target.cpu, "least") &&
      twin.isDeadlocked();
    const fallback: Allocation | undefined = mustYield
      ? rejectedAllocation(server, twin.target.node)
      : twin.account.delivered;
    const outcome = fallback?.selection ? this.attempt(twin, propose(twin, fallback)) : undefined;
    return outcome && "step" in outcome ? outcome : { progress: twin.blockedBy ?? cause };
  }

  private attempt(twin: TwinState, proposal: Proposal): Outcome | Cause {
    const { allocation, restarts, peaks } = proposal;
    const { workload, pods } = twin.account;
    // Once resumed it would roll at once, so the room for that would have to be kept all the while.
    if (restarts && workload?.paused && (pods?.length ?? 0) > 0) {
      return { reason: "RolloutStuck", message: pausedMessage(workload) };
    }
    const grant = this.grant(twin, proposal);
    if ("reason" in grant) return grant;
    const takesPlace = restarts && !twin.blockedBy && !workload?.paused && !!workload?.working;
    const { restartLimit } = this.input;
    if (takesPlace && !this.restarting.has(twin) && this.restarting.size + this.othersRolling.length >= restartLimit) {
      this.restartBlockers ??= blockerNames([...[...this.restarting].map(asBlocker), ...this.othersRolling]);
      return waitingForRestart(restartLimit, this.restartBlockers(twin.namespace));
    }

    const outcome = advance(twin, proposal, grant);
    if (!("step" in outcome)) return outcome;
    if (takesPlace) this.restarting.add(twin);
    if (!grant.stopsFirst && peaks.asItIs > peaks.stoppingFirst) this.overlapping.add(twin);
    const isHere = allocation.server === this.input.server;
    const isNew = restarts === true || grant.needsRoom || allocation.cpu !== twin.account.delivered?.cpu;
    if (isHere && isNew) this.room.take(twin, allocation, grant.stopsFirst ? peaks.stoppingFirst : peaks.asItIs);
    return outcome;
  }

  /** Whether there is room for a proposal, and how its restart is to go. */
  private grant(twin: TwinState, { allocation, peaks }: Proposal): Grant | Cause {
    const { room } = this;
    const { workload } = twin.account;
    const overlaps = peaks.asItIs > peaks.stoppingFirst + ROUNDING;
    const canStopFirst = workload !== undefined && mayStopFirst(workload);
    // The repair of a twin that still runs elsewhere: only that server's own pass may add to its load.
    if (allocation.server !== this.input.server) return { stopsFirst: overlaps && canStopFirst, needsRoom: false };

    const waiting = (cpu: number): Cause => waitingForCapacity(cpu, this.capacityBlockers(twin.namespace));
    const grows = room.isGrowth(twin, allocation, peaks.stoppingFirst);
    if (grows && !room.fits(twin, peaks.stoppingFirst)) return waiting(allocation.cpu);
    // A peak that was booked for a restart which a rollback has undone must not be what the repair waits for.
    const fitsTogether = room.fits(twin, peaks.asItIs) || (isAtRest(twin) && room.willFit(twin, peaks.asItIs, "now"));
    if (!overlaps || fitsTogether) return { stopsFirst: false, needsRoom: grows || overlaps };

    // A shrink waits only for what is under way: two that waited for each other would never start.
    const together = room.settledOverlap(twin, allocation, peaks.asItIs);
    if (room.willFit(twin, together, grows ? "least" : "settled")) return waiting(together);
    if (canStopFirst) return { stopsFirst: true, needsRoom: grows };
    const earlier = [...this.overlapping].filter((other) => other !== twin);
    if (earlier.length === 0) return { stopsFirst: false, needsRoom: grows };
    return waitingForOverlap(blockerNames(earlier.map(asBlocker))(twin.namespace));
  }
}

/**
 * Each twin's next write or resting state, by key. The writes are safe in any order and in any subset, so a crash
 * or a failure among them does no harm.
 */
export function planDelivery(input: ServerDelivery): Map<string, Outcome> {
  return new Scheduler(input).run();
}
