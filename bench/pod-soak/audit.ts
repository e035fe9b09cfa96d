/**
 * Decides whose doing each overload of one server was. What ran comes from the pods' words alone; the API server's
 * history only says who asked for it, and when.
 */
import { judgeRise, leastOf, type Load, mostOf, risen, sumOf, without } from "../../tools/harness/load.js";
import { loadOfStints, type Stint, type Timeline } from "../../tools/harness/pods/timeline.js";

/** A write that is sent this soon after the user's act may have been decided before it. */
const CROSSING_MS = 1500;

/** From `at` on, a workload's pods are asked to run this. */
export interface Order {
  readonly at: number;
  readonly workload: string;
  readonly selection: string;
  readonly load: Load;
  readonly byUser: boolean;
  /** It only stops the models, to make room for those of the next order. */
  readonly stopsFirst?: boolean;
}

export interface Capacity {
  readonly at: number;
  readonly limit: Load;
}

export interface ServerRecord {
  readonly timeline: Timeline;
  /** Both in the order of time. */
  readonly orders: readonly Order[];
  readonly capacities: readonly Capacity[];
}

export interface Rise {
  readonly stint: Stint;
  readonly load: Load;
  readonly capacity: Load;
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

const runsModels = ({ millicores }: Stint): boolean => millicores > 0;

/** Between its old models and its new ones a workload keeps the smaller load, so a restart as such is no rise. */
function loadOf({ timeline, orders }: ServerRecord, workload: string, at: number): Load {
  const own = timeline.stints.filter((stint) => stint.workload === workload && stint.from <= at);
  const present = own.filter(({ until }) => at < until);
  const ran = own.filter(runsModels);
  if (present.some(runsModels) || ran.length === 0) return loadOfStints(present);
  const last = ran.reduce((one, other) => (other.until >= one.until ? other : one));
  const its = orders.filter((order) => order.workload === workload);
  // Which models come after a stop is not known yet, but they are at least the cheapest.
  const cheapest = leastOf(its.map(({ load }) => load).filter((load) => risen({}, load).length > 0));
  const asked = inForce(its, last.until, at).map(({ load, stopsFirst }) => (stopsFirst ? cheapest : load));
  return mostOf([loadOfStints(present), leastOf([last.load, ...asked])]);
}

function orderOf({ orders }: ServerRecord, { workload, cause, from }: Stint): Order | undefined {
  return orders.findLast((order) => order.workload === workload && order.selection === cause && order.at <= from);
}

function judge(record: ServerRecord, stint: Stint, resources: string[]): Rise {
  const { timeline, capacities } = record;
  const workloads = new Set(timeline.stints.map(({ workload }) => workload));
  const load = sumOf([...workloads].map((workload) => loadOf(record, workload, stint.from)));
  const limitsSince = (since: number): Load[] => inForce(capacities, since, stint.from).map(({ limit }) => limit);
  const present = limitsSince(stint.from);
  const rise = { stint, load, capacity: present.at(-1)! };
  if (judgeRise(load, resources, present) === "fits") return { ...rise, verdict: "fits" };

  const order = orderOf(record, stint);
  if (order?.byUser) return { ...rise, verdict: "user" };
  // Growth that fitted when it was delivered cannot be called back when a cut or a rollback overtakes it.
  const decided = (order?.at ?? stint.from) - CROSSING_MS;
  const overtaking = timeline.runningAt(stint.from).filter((other) => {
    const its = orderOf(record, other);
    return its?.byUser && its.at > decided;
  });
  const asDecided = judgeRise(without(load, loadOfStints(overtaking)), resources, limitsSince(decided));
  return { ...rise, verdict: asDecided === "overload" ? "twinpick" : "user" };
}

/** Every moment at which a workload began to run or hold more, with a verdict. */
export function auditRises(record: ServerRecord): Rise[] {
  return record.timeline.stints.flatMap((stint) => {
    const { workload, from } = stint;
    const resources = risen(loadOf(record, workload, from - 1), loadOf(record, workload, from));
    return resources.length > 0 ? [judge(record, stint, resources)] : [];
  });
}
