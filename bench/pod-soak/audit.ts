/**
 * Decides whose doing each overload of one server was. What ran comes from the pods' words alone; the API server's
 * history only says who asked for it, and when.
 */
import { type Stint, type Timeline, totalLoad } from "../../tools/harness/pods/timeline.js";

/** A write that is sent this soon after the user's act may have been decided before it. */
const CROSSING_MS = 1500;

/** From `at` on, a workload's pods are asked to run this. */
export interface Order {
  readonly at: number;
  readonly workload: string;
  readonly selection: string;
  readonly millicores: number;
  readonly byUser: boolean;
}

export interface Capacity {
  readonly at: number;
  readonly millicores: number;
}

export interface ServerRecord {
  readonly timeline: Timeline;
  /** Both in the order of time. */
  readonly orders: readonly Order[];
  readonly capacities: readonly Capacity[];
}

export interface Rise {
  readonly stint: Stint;
  readonly load: number;
  readonly capacity: number;
  readonly verdict: "fits" | "user" | "twinpick";
}

/** Those of a series of changes that are in force at some time from `from` to `until`. */
function inForce<Change extends { at: number }>(changes: readonly Change[], from: number, until: number): Change[] {
  const first = Math.max(
    0,
    changes.findLastIndex(({ at }) => at <= from),
  );
  return changes.slice(first).filter(({ at }) => at <= until);
}

/** Between an old pod and its successor a workload keeps the smaller load, so a restart as such is no rise. */
function loadOf({ timeline, orders }: ServerRecord, workload: string, at: number): number {
  const own = timeline.stints.filter((stint) => stint.workload === workload && stint.from <= at);
  const running = own.filter(({ until }) => at < until);
  if (running.length > 0 || own.length === 0) return totalLoad(running);
  const last = own.reduce((one, other) => (other.until > one.until ? other : one));
  const asked = inForce(
    orders.filter((order) => order.workload === workload),
    last.until,
    at,
  );
  return Math.min(last.millicores, ...asked.map(({ millicores }) => millicores));
}

function orderOf({ orders }: ServerRecord, { workload, selection, from }: Stint): Order | undefined {
  return orders.findLast((order) => order.workload === workload && order.selection === selection && order.at <= from);
}

function judge(record: ServerRecord, stint: Stint): Rise {
  const { timeline, capacities } = record;
  const workloads = new Set(timeline.stints.map(({ workload }) => workload));
  const load = [...workloads].reduce((sum, workload) => sum + loadOf(record, workload, stint.from), 0);
  const capacitySince = (since: number): number =>
    Math.max(...inForce(capacities, since, stint.from).map(({ millicores }) => millicores));
  const rise = { stint, load, capacity: capacitySince(stint.from) };
  if (load <= rise.capacity) return { ...rise, verdict: "fits" };

  const order = orderOf(record, stint);
  if (order?.byUser) return { ...rise, verdict: "user" };
  // Growth that fitted when it was delivered cannot be called back when a cut or a rollback overtakes it.
  const decided = (order?.at ?? stint.from) - CROSSING_MS;
  const overtaking = timeline.runningAt(stint.from).filter((other) => {
    const its = orderOf(record, other);
    return its?.byUser && its.at > decided;
  });
  return { ...rise, verdict: load - totalLoad(overtaking) <= capacitySince(decided) ? "user" : "twinpick" };
}

/** Every moment at which a workload began to run more, with a verdict. */
export function auditRises(record: ServerRecord): Rise[] {
  return record.timeline.stints
    .filter(({ workload, from }) => loadOf(record, workload, from) > loadOf(record, workload, from - 1))
    .map((stint) => judge(record, stint));
}
