import { keyOf, splitKey } from "../api/names.js";
import { configMapName, heldOn, serversOf, type Delivery } from "./record.js";
import { rejectedAllocation } from "./server-delivery.js";
import { Multimap } from "./multimap.js";
import type { ConfigMapView, Snapshot } from "./snapshot.js";

export interface Accounts extends Snapshot {
  readonly ledger: Ledger;
}

interface Account {
  readonly ownerUid: string;
  readonly delivery: Delivery;
}

/**
 * What each twin was last given, by twin. It is read from the ConfigMaps, and outlives one that someone edits or
 * deletes, because the pods go on running what it said.
 */
export class Ledger {
  private readonly accounts = new Map<string, Account>();
  private readonly byServer = new Multimap();
  /** Twins whose last write got no clear answer, and may yet land. */
  private readonly doubts = new Set<string>();

  get(twinKey: string): Account | undefined {
    return this.accounts.get(twinKey);
  }

  /** The twins that hold, or last had, something on a server. */
  twinsOn(serverKey: string): ReadonlySet<string> {
    return this.byServer.get(serverKey);
  }

  isInDoubt(twinKey: string): boolean {
    return this.doubts.has(twinKey);
  }

  /** Reads a new version of a ConfigMap. */
  read(configMap: ConfigMapView): void {
    const twinKey = ownerKeyOf(configMap);
    const { owner, delivery } = configMap;
    if (twinKey === undefined || !owner) return;
    // Writes are conditional on the version before, so one in doubt has now landed or never will.
    this.doubts.delete(twinKey);
    if (delivery && (delivery.intact || !this.accounts.has(twinKey)))
      this.set(twinKey, { ownerUid: owner.uid, delivery });
  }

  /** Holds the load of a write that may have landed, as well as the load before it. */
  doubt(twinKey: string, ownerUid: string, attempted: Delivery): void {
    const before = this.accounts.get(twinKey)?.delivery;
    const servers = [...serversOf(before), ...serversOf(attempted)];
    const held = Object.fromEntries(
      servers.map((server) => [server, Math.max(heldOn(server, before), heldOn(server, attempted))]),
    );
    this.set(twinKey, { ownerUid, delivery: { ...(before ?? rejectedAllocation(attempted.server)), held } });
    this.doubts.add(twinKey);
  }

  close(twinKey: string): void {
    this.doubts.delete(twinKey);
    this.set(twinKey, undefined);
  }

  private set(twinKey: string, account: Account | undefined): void {
    this.byServer.move(twinKey, serversOf(this.accounts.get(twinKey)?.delivery), serversOf(account?.delivery));
    if (account) this.accounts.set(twinKey, account);
    else this.accounts.delete(twinKey);
  }
}

/** The twin that a ConfigMap is for. A copy under another name is nobody's. */
export function ownerKeyOf({ namespace, name, owner }: ConfigMapView): string | undefined {
  return owner && configMapName(owner.name) === name ? keyOf({ namespace, name: owner.name }) : undefined;
}

export function configMapKeyOf(twinKey: string): string {
  const { namespace, name } = splitKey(twinKey);
  return keyOf({ namespace, name: configMapName(name) });
}
