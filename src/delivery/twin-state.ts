/** Gathers from the caches what the delivery rules need to know of one twin. */
import type { Cause, NotReadyReason } from "../api/conditions.js";
import type { Decision } from "../plan/decision.js";
import type { Allocation } from "./record.js";
import { rejectedAllocation } from "./server-delivery.js";
import { workloadKeyOf } from "../plan/references.js";
import type { ResolvedServer } from "../plan/resolve-server.js";
import type { TwinState } from "./twin-delivery.js";
import { closesRing, isCredible } from "./other-loads.js";
import type { Accounts } from "./ledger.js";
import type { TwinView } from "./snapshot.js";

/** A twin that lacks only something which may yet be applied is not restarted just to be told so. */
const AWAITS_REST_OF_BUNDLE: readonly (NotReadyReason | undefined)[] = [
  "ServerNotFound",
  "ServerNotReady",
  "ClassNotFound",
];

/** Whether another shard has delivered a later spec than this replica has seen. */
export function isBehind({ configMaps }: Accounts, twin: TwinView): boolean {
  const { owner, delivery } = configMaps.get(twin.configMapKey) ?? {};
  const isLater = owner?.uid === twin.uid && delivery?.intact === true && delivery.generation > twin.generation;
  return isLater && delivery.server !== twin.serverKey;
}

export function isStored({ configMaps, ledger }: Accounts, twin: TwinView): boolean {
  const configMap = configMaps.get(twin.configMapKey);
  return configMap?.owner?.uid === twin.uid && configMap.delivery?.intact === true && !ledger.isInDoubt(twin.key);
}

function targetOf({ selection, assignment }: Decision, server: string): Allocation | undefined {
  if (selection === undefined) return undefined;
  return assignment
    ? { selection, server, cpu: assignment.cpu, uplink: assignment.uplink }
    : rejectedAllocation(server);
}

function workloadOf(view: Accounts, { key, namespace, workload: spec }: TwinView): TwinState["workload"] {
  if (!spec) return undefined;
  const workloadKey = workloadKeyOf(namespace, spec);
  const owner = view.ownerOf(workloadKey);
  return { spec, view: view.workload(workloadKey), claimedBy: owner?.key === key ? undefined : owner?.name };
}

/** Undefined when the twin is to keep a selection whose text has been lost. */
export function twinState(
  view: Accounts,
  server: ResolvedServer | undefined,
  twin: TwinView,
  decision: Decision,
  blockedBy: Cause | undefined,
): TwinState | undefined {
  const { key, namespace, name } = twin;
  const delivered = view.ledger.get(key)?.delivery;
  const target = targetOf(decision, twin.serverKey) ?? delivered;
  if (!target?.selection) return undefined;
  const isDisbelieved =
    server !== undefined && !isCredible(server, namespace, twin) && delivered?.server === server.key;
  const workload = workloadOf(view, twin);
  const leavesWorkload = workload?.view?.twin !== name && AWAITS_REST_OF_BUNDLE.includes(decision.cause?.reason);
  return {
    key,
    namespace,
    name,
    target,
    delivered: isDisbelieved ? { ...delivered, cpu: 0, held: undefined } : delivered,
    stored: isStored(view, twin),
    workload: leavesWorkload ? undefined : workload,
    blockedBy,
    isDeadlocked: () => closesRing(view, twin),
  };
}
