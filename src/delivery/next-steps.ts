/**
 * One look at a server: each twin's driver says what it would do next, and the budget says who may. The steps are safe
 * in any order and in any subset, so a crash or a failure among them does no harm.
 */
import type { Cause } from "../api/conditions.js";
import type { Progress } from "../plan/statuses.js";
import { heldOn, livePods, runningOn } from "./account.js";
import { Budget, type Grant, type Holding, type Wait } from "./budget/budget.js";
import { exceeds, larger, scaled, smaller, type Load } from "./budget/load.js";
import type { Course, Step } from "./drivers/driver.js";
import { driverFor } from "./drivers/index.js";
import { isUnderWay, underWay } from "./drivers/phases.js";
import {
  assignedOn,
  bookedOn,
  isSameAssignment,
  loadOf,
  rejectedRecord,
  withoutBookings,
  type DeliveryRecord,
} from "./objects/record.js";
import { mayStopFirst } from "./objects/stop-first.js";
import { titleOf } from "./objects/workload.js";
import type { OtherLoad } from "./other-loads.js";
import type { Twin } from "./twin.js";
import { blockerNames, overlappingRollout, waitingFor } from "./waiting.js";

export interface Server {
  readonly key: string;
  readonly limits: Load;
  /** Why the limits cannot be trusted now. The load may then only fall. */
  readonly doubt?: Cause | undefined;
  readonly maxRestarts: number;
  readonly twins: readonly Twin[];
  readonly others: readonly OtherLoad[];
  /** The load of the twins that were left out because they have what they should. */
  readonly atRest: Load;
}

/** Either a write to make now, or where the twin rests. */
export type Outcome = { readonly step: Step } | { readonly progress: Progress };

/** A twin's course to one record. */
interface Way extends Course {
  readonly to: DeliveryRecord;
}

interface Standing {
  readonly twin: Twin;
  /** To what the plan gives it, and to what it was last given. */
  readonly next: Way;
  readonly last: Way | undefined;
  readonly held: Load;
}

const NOTHING_NEW: Grant = { stopsFirst: false, needsRoom: false };

function wayTo(to: DeliveryRecord, twin: Twin, server: string): Way {
  const course = driverFor(twin.spec).courseTo(to, twin);
  if (twin.blockedBy && (course.change || !twin.stored)) {
    return { to, phase: "Blocked", cause: twin.blockedBy, edits: course.edits, nextWrite: () => undefined };
  }
  // Only a server's own pass may add to its load, so the repair of a twin that still runs elsewhere adds none here.
  const isUncounted = to.server !== server || !twin.isCredible;
  return { ...course, to, change: course.change && { isUncounted, isBooked: twin.record?.rolling, ...course.change } };
}

function standingOf(twin: Twin, server: string): Standing {
  const { target, record } = twin;
  const next = wayTo(target, twin, server);
  const isRecorded = isSameAssignment(target, record);
  const last = isRecorded ? next : record?.selection ? wayTo(withoutBookings(record), twin, server) : undefined;
  return { twin, next, last, held: twin.isCredible ? heldOn(server, twin) : {} };
}

function holdingOf({ twin, next, last, held }: Standing, server: string): Holding {
  const { record, rollout, workload, pods } = twin;
  const phase = twin.blockedBy ? "Blocked" : (last?.phase ?? "Waiting");
  const assigned = assignedOn(server, record);
  const staying = phase === "Running" ? larger(assigned, runningOn(server, twin, livePods(twin))) : held;
  const settled = smaller(held, isUnderWay(phase) ? assigned : staying);
  const canShrink = next !== last && next.phase === "Waiting" && rollout.phase !== "Stuck" && phase !== "Stuck";
  const hasPlace = record?.rolling === true && (isUnderWay(rollout.phase) || phase === "Resizing");
  const isDoubled = exceeds(assigned) && exceeds(larger(bookedOn(server, record), runningOn(server, twin)), assigned);
  return {
    now: { own: held },
    settled: { own: settled },
    least: { own: canShrink ? smaller(settled, assignedOn(server, next.to)) : settled },
    isRestarting: hasPlace,
    isOverlapping:
      hasPlace && isUnderWay(phase) && workload?.strategy.type === "Overlap" && !!pods?.length && isDoubled,
  };
}

/** Takes the next write of a way, if the budget allows it. */
function advance({ change, nextWrite }: Way, budget: Budget): Step | Wait | undefined {
  const answer = change ? budget.ask(change) : NOTHING_NEW;
  if ("waitsFor" in answer) return answer;
  const step = nextWrite(answer);
  if (step && change) budget.take(change, answer);
  return step;
}

const isStep = (result: Step | Wait | undefined): result is Step => result !== undefined && "write" in result;

function progressOf({ twin, next: { phase, cause } }: Standing, isOverloading: boolean): Progress {
  const { workload, isChangingNode } = twin;
  if (!workload) return cause ?? "Delivered";
  if (isOverloading && !mayStopFirst(workload)) return overlappingRollout(workload);
  if (phase === "Running" && !isChangingNode) return cause ?? "Delivered";
  return cause ?? underWay(titleOf(workload), isUnderWay(phase) ? phase : "Settling");
}

export interface Verdict {
  readonly outcome: Outcome;
  readonly held: Load;
  /** Whether it has just what it should, so that it need not be looked at until something changes. */
  readonly isAtRest: boolean;
}

/** By twin. */
export function nextSteps(server: Server): Map<string, Verdict> {
  const { key, limits, doubt, others } = server;
  const budget = new Budget(doubt ? scaled(limits, 0) : limits, server.maxRestarts);
  const standings = server.twins.map((twin) => standingOf(twin, key));
  const atRest = { own: server.atRest };
  budget.hold("at rest", { now: atRest, settled: atRest, least: atRest });
  for (const other of others) budget.hold(other.key, other.holding);
  for (const standing of standings) budget.hold(standing.twin.key, holdingOf(standing, key));

  const shrinking = standings
    .filter(({ twin, held }) => exceeds(held, loadOf(twin.target)))
    .map(({ twin }) => twin.key);
  const leaving = others
    .filter(({ holding, isReserved }) => exceeds(holding.now.own) && !isReserved)
    .map(({ key }) => key);
  const stuck = new Set(server.twins.filter(({ rollout }) => rollout.phase === "Stuck").map(({ key }) => key));
  const namesOfHolders = blockerNames([...shrinking, ...leaving], stuck);
  const explain = (wait: Wait, { key, namespace }: Twin): Cause => {
    if (wait.waitsFor === "Room") return doubt ?? waitingFor(wait, namesOfHolders(namespace), budget.maxRestarts);
    const ahead = [...(wait.waitsFor === "Restart" ? budget.restarting : budget.overlapping)];
    const names = blockerNames(
      ahead.filter((other) => other !== key),
      stuck,
    );
    return waitingFor(wait, names(namespace), budget.maxRestarts);
  };

  const decide = (standing: Standing): Outcome => {
    const { twin, next, last } = standing;
    // First, so that a pod has its load on it before the record moves on.
    const edits = (last ?? next).edits.filter((edit) => twin.failureOf(edit) === undefined);
    if (edits.length > 0) return { step: { write: "Pods", edits } };
    const result = advance(next, budget);
    if (isStep(result)) return { step: result };

    // Twins that trade places between full servers would wait for each other for ever, so this one stops first.
    const mustYield =
      !doubt && result?.waitsFor === "Room" && next.change && !budget.willFit(next.change) && twin.isDeadlocked();
    // Any other that cannot go on still has its last delivery repaired, finished and released.
    const meanwhile = mustYield ? wayTo(rejectedRecord(key, twin.target.node), twin, key) : last;
    const instead = meanwhile && meanwhile !== next ? advance(meanwhile, budget) : undefined;
    if (isStep(instead)) return { step: instead };
    if (result) return { progress: explain(result, twin) };
    return { progress: progressOf(standing, !doubt && budget.overlapping.has(twin.key) && budget.isOver) };
  };

  return new Map(
    budget
      .inTurn(standings, ({ next }) => next.change)
      .map((standing) => {
        const { twin, next, held } = standing;
        const outcome = decide(standing);
        const isDelivered = "progress" in outcome && outcome.progress === "Delivered" && next.edits.length === 0;
        return [
          twin.key,
          { outcome, held, isAtRest: isDelivered && twin.isCredible && !exceeds(held, assignedOn(key, twin.target)) },
        ];
      }),
  );
}
