/** Gathers from a snapshot what the delivery rules need to know of one twin. */
import type { Cause } from "../api/conditions.js";
import type { WorkloadSpec } from "../api/digital-twin.js";
import type { Named } from "../api/names.js";
import { awaitsRestOfBundle, type Decision } from "../plan/decision.js";
import { workloadKeyOf } from "../plan/references.js";
import type { ResolvedServer } from "../plan/resolve-server.js";
import { followsFile, isElsewhere, type Account } from "./account.js";
import { accountOf, type Books } from "./ledger.js";
import { closesRing, isCredible, readyReason } from "./other-loads.js";
import type { PodEdit, PodView } from "./pod.js";
import { rejectedAllocation, type Allocation } from "./record.js";
import { reloadOf, type Reload } from "./reload.js";
import { repriced } from "./reprice.js";
import { rolloutOf, type Rollout } from "./rollout.js";
import type { TwinView } from "./snapshot.js";
import type { Timers } from "./timers.js";

export interface TwinState extends Named {
  readonly key: string;
  /** What the plan gives it. */
  readonly target: Allocation;
  /** Whether `target` is no models for now, since pods on another Node would load them too. */
  readonly isChangingNode?: boolean;
  readonly hostnameOf: (node: string) => string;
  readonly account: Account;
  /** Whether its ConfigMap is known to say just what it was last given. */
  readonly stored: boolean;
  /** Whether the account has a newer load than the ConfigMap for what it was last given. */
  readonly isRepriced?: boolean;
  /** Of its ConfigMap's record. */
  readonly serial: number;
  /** Undefined when no workload is to be touched. */
  readonly spec: WorkloadSpec | undefined;
  /** The older twin that has its workload. */
  readonly claimedBy?: string | undefined;
  readonly rollout: Rollout;
  readonly reload: Reload;
  /** Whether the load that it claims on this server counts. */
  readonly isCredible: boolean;
  /** Why nothing new may be written to its ConfigMap or workload now. */
  readonly blockedBy?: Cause | undefined;
  /** Why an edit may not be made now: the last try's error, or "" while that has no answer. */
  readonly failureOf: (edit: PodEdit) => string | undefined;
  /** Whether it waits to move here from a server whose own arrivals wait, in the end, for this one. */
  readonly isDeadlocked: () => boolean;
}

export interface Pass {
  readonly books: Books;
  readonly server: ResolvedServer | undefined;
  readonly timers: Timers;
  readonly failureOf: TwinState["failureOf"];
}

export interface Decided {
  readonly twin: TwinView;
  readonly decision: Decision;
  /** How many times the selection runs in the decision's load. */
  readonly copies: number;
}

/** Whether another shard has delivered a later spec than this replica has seen. */
export function isBehind({ configMaps }: Books, twin: TwinView): boolean {
  const { owner, delivery } = configMaps.get(twin.configMapKey) ?? {};
  const isLater = owner?.uid === twin.uid && delivery?.intact === true && delivery.generation > twin.generation;
  return isLater && delivery.server !== twin.serverKey;
}

export function isStored({ configMaps, ledger }: Books, twin: TwinView): boolean {
  const configMap = configMaps.get(twin.configMapKey);
  return configMap?.owner?.uid === twin.uid && configMap.delivery?.intact === true && !ledger.isInDoubt(twin.key);
}

function targetOf(
  { twin, decision: { selection, assignment }, copies }: Decided,
  node: string | undefined,
): Allocation | undefined {
  if (selection === undefined) return undefined;
  if (!assignment) return rejectedAllocation(twin.serverKey, node);
  const { cpu, uplink } = assignment;
  const isEach = twin.workload?.replicaLoad === "Each";
  return { selection, server: twin.serverKey, cpu, uplink, copies: isEach ? copies : undefined, node };
}

/** Old and new pods read one file, and the old ones' server has no room booked for the new models. */
function wouldReachOtherNode(account: Account, allocation: Allocation): boolean {
  const { pods = [], delivered, workload } = account;
  const isLeftBehind = (pod: PodView): boolean =>
    followsFile(account, pod) && isElsewhere(pod, allocation) && !account.isCutOff(pod);
  return workload !== undefined && allocation.selection !== delivered?.selection && pods.some(isLeftBehind);
}

/** Undefined when the twin is to keep a selection whose text has been lost. */
export function twinState(pass: Pass, decided: Decided, blockedBy: Cause | undefined): TwinState | undefined {
  const { books, server, timers, failureOf } = pass;
  const { twin, decision } = decided;
  const { key, namespace, name, workload } = twin;
  const recorded = accountOf(books, key);
  const { delivered } = recorded;
  const planned = targetOf(decided, twin.placement && books.servers.get(twin.serverKey)?.nodeName) ?? delivered;
  if (!planned?.selection) return undefined;
  const isChangingNode = wouldReachOtherNode(recorded, planned);
  const target = isChangingNode ? rejectedAllocation(planned.server, planned.node) : planned;

  const stored = isStored(books, twin);
  const isMeasured = server?.margin !== undefined && twin.status?.measured !== undefined && !decision.cause;
  const newer =
    isMeasured && stored && delivered?.selection
      ? repriced(delivered, target, workload, () => books.measuredCPU(key, delivered))
      : undefined;
  const account = newer ? { ...recorded, delivered: newer } : recorded;

  // It is not restarted just to be told that something has yet to be applied.
  const leavesWorkload =
    awaitsRestOfBundle(decision.cause?.reason) && (account.workload?.twin !== name || !decision.assignment);
  const spec = leavesWorkload ? undefined : workload;
  const owner = spec && books.ownerOf(workloadKeyOf(namespace, spec));
  const warningAbout = (uid: string): string | undefined => books.warningAbout(uid);
  const wasStuck = readyReason(twin) === "RolloutStuck";
  const rollout = rolloutOf(key, account, { timers, warningAbout, wasStuck });
  const { reload, stuck } = reloadOf(key, account, spec, { timers, wasStuck, reportOf: (uid) => books.reportOf(uid) });
  return {
    key,
    namespace,
    name,
    target,
    isChangingNode,
    hostnameOf: (node) => books.hostnameOf(node),
    account,
    stored,
    isRepriced: newer !== undefined,
    serial: books.configMaps.get(twin.configMapKey)?.delivery?.serial ?? 0,
    spec,
    claimedBy: owner?.key === key ? undefined : owner?.name,
    rollout: stuck && rollout.state === "Done" ? stuck : rollout,
    reload,
    isCredible: !server || isCredible(server, namespace, twin),
    blockedBy,
    failureOf,
    isDeadlocked: () => closesRing(books, twin),
  };
}
