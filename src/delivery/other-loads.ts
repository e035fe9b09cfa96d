/** Reads the ledger for one server: the loads on it from twins that its own plan does not decide. */
import { findCondition } from "../api/conditions.js";
import { splitKey } from "../api/names.js";
import { keepsSelection, type Assignment } from "../plan/decision.js";
import { heldOn, assignmentOf, type Delivery } from "./record.js";
import type { OtherLoad } from "./server-delivery.js";
import { allowsNamespace, type ResolvedServer } from "../plan/resolve-server.js";
import type { Accounts } from "./ledger.js";
import type { TwinView } from "./snapshot.js";

/** Why the twin, as specified now, is or is not Ready. It may have been judged by another shard. */
export function readyReason(twin: TwinView | undefined): string {
  const isCurrent = twin?.status?.observedGeneration === twin?.generation;
  return (isCurrent ? findCondition(twin?.status, "Ready")?.reason : undefined) ?? "";
}

/** Whether a twin names another server, where nothing will be delivered to take its load off this one. */
function isStranded(twin: TwinView | undefined, serverKey: string): boolean {
  const reason = readyReason(twin);
  return twin?.serverKey !== serverKey && (keepsSelection(reason) || reason === "Recommended");
}

/**
 * Anyone who can write a ConfigMap can claim a load in it. From a namespace that may not join, the claim counts
 * only while the twin's status, which its users cannot write, confirms that it still has to stop here.
 */
export function isCredible(server: ResolvedServer, namespace: string, twin: TwinView | undefined): boolean {
  return allowsNamespace(server, namespace) || (twin?.status?.server === server.key && !isStranded(twin, server.key));
}

/** What a twin keeps if it is set aside. That ends up in its status, so a claim that is not credible must not. */
export function keptDelivery({ ledger, servers }: Accounts, twin: TwinView): Delivery | undefined {
  const delivery = ledger.get(twin.key)?.delivery;
  if (!delivery || twin.status?.server === delivery.server) return delivery;
  const spec = { allowedNamespaces: servers.get(delivery.server)?.allowedNamespaces };
  return allowsNamespace({ key: delivery.server, spec }, twin.namespace) ? delivery : undefined;
}

export function strandedOn(view: Accounts, server: ResolvedServer): Assignment[] {
  return [...view.ledger.twinsOn(server.key)].sort().flatMap((twinKey) => {
    const twin = view.twins.get(twinKey);
    if (!twin || !isStranded(twin, server.key) || !allowsNamespace(server, twin.namespace)) return [];
    const delivery = view.ledger.get(twinKey)?.delivery;
    return (delivery?.server === server.key ? assignmentOf(delivery) : undefined) ?? [];
  });
}

export function otherLoads(view: Accounts, server: ResolvedServer, planned: ReadonlyMap<string, unknown>): OtherLoad[] {
  return [...view.ledger.twinsOn(server.key)].flatMap((twinKey) => {
    if (planned.has(twinKey)) return [];
    const named = splitKey(twinKey);
    const twin = view.twins.get(twinKey);
    const delivery = view.ledger.get(twinKey)?.delivery;
    if (!delivery || !isCredible(server, named.namespace, twin)) return [];
    const isHere = delivery.server === server.key;
    return {
      ...named,
      cpu: heldOn(server.key, delivery),
      settledCPU: isHere && twin ? delivery.cpu : 0,
      reserved: isStranded(twin, server.key),
      rolling: isHere && twin !== undefined && delivery.rolling === true,
    };
  });
}

/**
 * Whether a twin that waits to move closes a ring of such twins. Only the ring's first server, by key, sees it as
 * one, so that a single twin yields.
 */
export function closesRing(view: Accounts, mover: TwinView): boolean {
  const origin = view.ledger.get(mover.key)?.delivery;
  if (!origin || origin.cpu === 0 || origin.server === mover.serverKey) return false;
  const reached = new Set([mover.serverKey]);
  for (const server of reached) {
    for (const twin of view.twinsAt(view.ledger.twinsOn(server))) {
      const runsHere = view.ledger.get(twin.key)?.delivery.server === server;
      if (runsHere && twin.serverKey > mover.serverKey && readyReason(twin) === "WaitingForCapacity") {
        reached.add(twin.serverKey);
      }
    }
  }
  return reached.has(origin.server);
}
