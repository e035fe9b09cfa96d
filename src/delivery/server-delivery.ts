/** Shrink before grow: which twins of one server may move on now without overloading it. */
import type { Cause } from "../api/conditions.js";
import type { Named } from "../api/names.js";
import { heldOn, isGrowth, type Allocation } from "./record.js";
import { TOLERANCE } from "../plan/resolve-server.js";
import { REJECTED_SELECTION } from "../plan/selection.js";
import { advance, attachment, isRestarting, type Outcome, type TwinState } from "./twin-delivery.js";
import { blockerNames, waitingForCapacity, waitingForRestart, type Blocker } from "./waiting.js";

/** A load on the server from a twin that is not, or no longer, in its plan. */
export interface OtherLoad extends Named {
  readonly cpu: number;
  /** The part of `cpu` that no rollout under way will end. */
  readonly settledCPU: number;
  /** Whether the plan counts on it staying. */
  readonly reserved: boolean;
  readonly rolling: boolean;
}

export interface ServerDelivery {
  readonly server: string;
  /** The most CPU that may be held, in cores. */
  readonly ceiling: number;
  readonly maxRestarts: number | string;
  readonly twins: readonly TwinState[];
  readonly others: readonly OtherLoad[];
}

export function rejectedAllocation(server: string): Allocation {
  return { selection: REJECTED_SELECTION, server, cpu: 0, uplink: "0bps" };
}

export function restartLimit(maxRestarts: number | string, workloads: number): number {
  return typeof maxRestarts === "number"
    ? maxRestarts
    : Math.max(1, Math.floor((workloads * Number.parseInt(maxRestarts, 10)) / 100));
}

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function asBlocker({ namespace, name, workload }: TwinState): Blocker {
  return { namespace, name, stuck: workload?.view?.rollout === "Stuck" };
}

/** The CPU held on the server. Room that a twin gives up counts only once its ConfigMap says so. */
class Room {
  private held: number;
  /** What is still held once every shrink and rollout that needs no room is through. */
  private readonly irreducible: number;
  readonly blockers: (namespace: string) => string;

  constructor(private readonly input: ServerDelivery) {
    const { twins, others } = input;
    this.held = sum([...twins.map((twin) => this.heldBy(twin)), ...others.map(({ cpu }) => cpu)]);
    this.irreducible = sum([
      ...twins.map((twin) => Math.min(this.heldBy(twin), heldOn(input.server, twin.target))),
      ...others.map(({ settledCPU }) => settledCPU),
    ]);
    const shrinking = twins.filter((twin) => this.growthOf(twin) < 0).map(asBlocker);
    this.blockers = blockerNames([...shrinking, ...others.filter(({ cpu, reserved }) => cpu > 0 && !reserved)]);
  }

  growthOf(twin: TwinState, allocation = twin.target): number {
    return heldOn(this.input.server, allocation) - this.heldBy(twin);
  }

  /** After a cut, even growth within what the twin still holds must wait: the load may then only fall. */
  admits(twin: TwinState): boolean {
    const held = this.held + Math.max(0, this.growthOf(twin));
    return !isGrowth(twin.target, twin.delivered) || held <= this.input.ceiling * TOLERANCE;
  }

  willFit(growth: number): boolean {
    return this.irreducible + growth <= this.input.ceiling * TOLERANCE;
  }

  take(growth: number): void {
    this.held += Math.max(0, growth);
  }

  private heldBy({ delivered }: TwinState): number {
    return heldOn(this.input.server, delivered);
  }
}

/**
 * Each twin's next write or resting state, by key. The writes are safe in any order and in any subset, so a crash
 * or a failure among them does no harm.
 */
export function planDelivery(input: ServerDelivery): Map<string, Outcome> {
  const { server, twins, others } = input;
  const room = new Room(input);
  const limit = restartLimit(input.maxRestarts, twins.filter(({ workload }) => workload).length);
  const restarting = new Set(twins.filter(isRestarting));
  const othersRolling = others.filter(({ rolling }) => rolling);
  let restartBlockers: ((namespace: string) => string) | undefined;

  const attempt = (twin: TwinState, allocation: Allocation): Outcome | Cause => {
    const attached = attachment(twin, allocation);
    const isNewRestart = attached.restarts === true && !restarting.has(twin) && !twin.blockedBy;
    // Restarting a workload of which no pod works disrupts nothing, and may be just what it lacks.
    if (isNewRestart && twin.workload?.view?.serving && restarting.size + othersRolling.length >= limit) {
      restartBlockers ??= blockerNames([...[...restarting].map(asBlocker), ...othersRolling]);
      return waitingForRestart(limit, restartBlockers(twin.namespace));
    }
    const outcome = advance(twin, allocation, attached);
    if (isNewRestart) restarting.add(twin);
    if ("step" in outcome) room.take(room.growthOf(twin, allocation));
    return outcome;
  };

  /** A twin that waits still has its last delivery repaired, finished and released. */
  const wait = (twin: TwinState, reason: Cause, fallback: Allocation | undefined = twin.delivered): Outcome => {
    const outcome = fallback && fallback.selection !== "" ? attempt(twin, fallback) : undefined;
    return outcome && "step" in outcome ? outcome : { progress: twin.blockedBy ?? reason };
  };

  const decide = (twin: TwinState): Outcome => {
    if (room.admits(twin)) {
      const outcome = attempt(twin, twin.target);
      return "reason" in outcome ? wait(twin, outcome) : outcome;
    }
    const reason = waitingForCapacity(twin.target.cpu, room.blockers(twin.namespace));
    // Twins that trade places between full servers would wait for each other for ever, so this one stops first.
    const mustYield = !room.willFit(room.growthOf(twin)) && twin.isDeadlocked?.() === true;
    return wait(twin, reason, mustYield ? rejectedAllocation(server) : twin.delivered);
  };

  // Shrinks get the restarts first, since all else waits for them. Then come twins that have nothing yet.
  const rank = (twin: TwinState): number => (room.growthOf(twin) <= 0 ? 0 : heldOn(server, twin.delivered) > 0 ? 2 : 1);
  const ranked = twins.map((twin) => ({ twin, rank: rank(twin) })).sort((a, b) => a.rank - b.rank);
  return new Map(ranked.map(({ twin }) => [twin.key, decide(twin)]));
}
