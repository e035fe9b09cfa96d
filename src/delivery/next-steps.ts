/**
 * One look at a server: each twin's driver says what it would do next, and the budget says who may. The steps are safe
 * in any order and in any subset, so a crash or a failure among them does no harm.
 */
import type { Cause } from "../api/conditions.js";
import { isHeld, MEMORY } from "../api/resources.js";
import { REJECTED_SELECTION } from "../plan/selection.js";
import type { Progress } from "../plan/statuses.js";
import { heldOn, livePods, runningOn } from "./account.js";
import { Budget, type Holding, type Wait } from "./budget/budget.js";
import { exceeds, larger, scaled, smaller, type Load } from "./budget/load.js";
import type { Course, Step } from "./drivers/driver.js";
import { driverFor } from "./drivers/index.js";
import { isUnderWay, underWay } from "./drivers/phases.js";
import {
  assignedOn,
  bookedOn,
  isSameAssignment,
  rejectedRecord,
  usesIn,
  withoutBookings,
  type DeliveryRecord,
} from "./objects/record.js";
import { mayStopFirst } from "./objects/stop-first.js";
import { titleOf } from "./objects/workload.js";
import type { OtherLoad } from "./other-loads.js";
import type { Twin } from "./twin.js";
import { overlappingRollout, waitExplainer } from "./waiting.js";

export interface Server {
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
export interface Outcome {
  readonly step?: Step;
  readonly progress?: Progress;
  readonly held: Load;
  /** Whether it has just what it should, so that it need not be looked at until something changes. */
  readonly isAtRest?: boolean;
}

interface Candidate {
  readonly twin: Twin;
  readonly held: Load;
  /** Its course to what the plan gives it, and to what it was last given. */
  readonly next: Course;
  readonly last: Course | undefined;
}

/** By twin. */
export function nextSteps({ limits, doubt, maxRestarts, twins, others, atRest }: Server): Map<string, Outcome> {
  const budget = new Budget(doubt ? scaled(limits, 0) : limits, maxRestarts, isHeld);
  const candidates = twins.map(candidateOf);
  budget.hold("at rest", { now: { own: atRest } });
  for (const other of others) budget.hold(other.key, other.holding);
  for (const candidate of candidates) budget.hold(candidate.twin.key, holdingOf(candidate));

  const inTurn = budget.inTurn(candidates, ({ next }) => next.change);
  const results = inTurn.map((candidate) => ({ ...candidate, result: decide(candidate, budget, !doubt) }));
  if (isAtStandstill(results, budget)) stopOneTwin(results, budget, !doubt);

  const explain = waitExplainer(budget, twins, [
    ...candidates.map(({ twin, held }) => ({ key: twin.key, held, keeps: assignedOn(twin.server, twin.target) })),
    ...others.flatMap(({ key, holding, isLeaving }) => (isLeaving ? { key, held: holding.now.own, keeps: {} } : [])),
  ]);
  const isOverloaded = !doubt && budget.isOver;
  const outcomeOf = ({ twin, held, next, result }: Decided): Outcome => {
    if (isStep(result)) return { held, step: result };
    if (result) return { held, progress: ("resource" in result && doubt) || explain(result, twin) };
    const progress = progressOf(twin, next, isOverloaded && budget.overlapping.has(twin.key));
    const holdsItsOwn = twin.isCredible && !exceeds(held, assignedOn(twin.server, twin.target));
    return { held, progress, isAtRest: progress === "Delivered" && holdsItsOwn && next.edits.length === 0 };
  };
  return new Map(results.map((each) => [each.twin.key, outcomeOf(each)]));
}

function candidateOf(twin: Twin): Candidate {
  const { target, record } = twin;
  const driver = driverFor(twin.spec);
  const next = driver.courseTo(target, twin);
  const held = twin.isCredible ? heldOn(twin.server, twin) : {};
  if (isSameAssignment(target, record)) return { twin, held, next, last: next };
  return { twin, held, next, last: record?.selection ? driver.courseTo(withoutBookings(record), twin) : undefined };
}

function holdingOf({ twin, held, next, last }: Candidate): Holding {
  const { server, record, rollout, workload, pods } = twin;
  const phase = twin.blockedBy ? "Blocked" : (last?.phase ?? "Waiting");
  const assigned = assignedOn(server, record);
  const staying = phase === "Running" ? larger(assigned, runningOn(server, twin, livePods(twin))) : held;
  const settled = smaller(held, isUnderWay(phase) ? assigned : staying);
  const canShrink = next !== last && next.phase === "Waiting" && rollout.phase !== "Stuck" && phase !== "Stuck";
  const isRestarting = record?.rolling === true && (isUnderWay(rollout.phase) || phase === "Resizing");
  const rollsOver = isRestarting && isUnderWay(phase) && workload?.strategy.type === "Overlap" && !!pods?.length;
  const mostRunning = larger(bookedOn(server, record), runningOn(server, twin));
  return {
    now: { own: held },
    settled: { own: settled },
    least: { own: canShrink ? smaller(settled, assignedOn(server, twin.target)) : settled },
    // A pod with no models may never be Ready, and nobody should wait for that.
    isChanging:
      isUnderWay(phase) && (record?.reload !== undefined || (isRestarting && record.selection !== REJECTED_SELECTION)),
    isRestarting,
    isOverlapping: rollsOver && exceeds(assigned) && exceeds(mostRunning, assigned),
  };
}

type Result = Step | Wait | undefined;

const isStep = (result: Result): result is Step => result !== undefined && "write" in result;

interface Decided extends Candidate {
  result: Result;
}

function decide({ twin, next, last }: Candidate, budget: Budget, mayYield: boolean, isLastResort = false): Result {
  // First, so that a pod has its load on it before the record moves on.
  const edits = (last ?? next).edits.filter((edit) => twin.failureOf(edit) === undefined);
  if (edits.length > 0) return { write: "Pods", edits };
  const result = advance(next, budget, isLastResort);
  if (isStep(result) || next === last) return result;

  // Twins that trade places between full servers would wait for each other for ever, so this one stops first. Any
  // other that cannot go on still has its last delivery repaired, finished and released.
  const mustYield = mayYield && result?.waitsFor === "Room" && result.isHopeless && twin.isDeadlocked();
  const meanwhile = mustYield
    ? driverFor(twin.spec).courseTo(rejectedRecord(twin.server, twin.target.node), twin)
    : last;
  const instead = meanwhile && advance(meanwhile, budget, isLastResort);
  return isStep(instead) ? instead : result;
}

/** Whether no change is under way, and none of those that wait has room. */
function isAtStandstill(results: readonly Decided[], budget: Budget): boolean {
  return budget.changing.size === 0 && results.every(({ result }) => !result || "resource" in result);
}

/** No models, until the twin has room for its next ones. Its program goes on running. */
function makingWay({ server, target, resolve }: Twin): DeliveryRecord {
  const uses = usesIn({ [MEMORY]: (resolve()?.baseMemory ?? 0) * (target.pods ?? 1) });
  return { ...rejectedRecord(server, target.node), uses, pods: uses && target.pods, interim: true };
}

/**
 * Ends a standstill. The first twin for which that is enough stops its old models before it loads its new ones. Failing
 * that, one of those that trade one resource for another gives up both, and goes without until the others have changed.
 */
function stopOneTwin(results: readonly Decided[], budget: Budget, mayYield: boolean): void {
  const waiting = results.filter(({ result }) => result);
  const goes = (decided: Decided, result: Result): boolean => {
    if (isStep(result)) decided.result = result;
    return isStep(result);
  };
  if (waiting.some((each) => goes(each, decide(each, budget, mayYield, true))) || !mayYield) return;
  const deadlocked = new Set(budget.deadlocked(waiting.flatMap(({ next }) => next.change ?? [])));
  waiting
    .filter(({ twin, next }) => next.change && deadlocked.has(next.change) && !twin.record?.interim)
    // One that cannot keep its old and new pods apart might not be able to use the room that another makes.
    .sort((a, b) => Number(a.next.change?.canStopAsLastResort) - Number(b.next.change?.canStopAsLastResort))
    .some((each) =>
      goes(each, advance(driverFor(each.twin.spec).courseTo(makingWay(each.twin), each.twin), budget, true)),
    );
}

/** The next write of a course, if the budget allows it. */
function advance({ change, nextWrite }: Course, budget: Budget, isLastResort: boolean): Result {
  if (!change) return nextWrite({ stopsFirst: false, needsRoom: false });
  const answer = budget.ask(change, isLastResort);
  if ("waitsFor" in answer) return answer;
  const step = nextWrite(answer);
  if (step) budget.take(change, answer);
  return step;
}

function progressOf({ workload, isChangingNode }: Twin, { phase, cause }: Course, isOverloading: boolean): Progress {
  if (workload && isOverloading && !mayStopFirst(workload)) return overlappingRollout(workload);
  if (!workload || (phase === "Running" && !isChangingNode)) return cause ?? "Delivered";
  return cause ?? underWay(titleOf(workload), isUnderWay(phase) ? phase : "Settling");
}
