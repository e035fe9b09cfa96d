import { keyOf, splitKey } from "../api/names.js";
import { workloadKeyOf } from "../plan/references.js";
import type { Account } from "./account.js";
import { Multimap } from "./multimap.js";
import { configMapName, serversOf, type DeliveryRecord } from "./objects/record.js";
import type { ConfigMapView, Snapshot } from "./snapshot.js";

/** A snapshot, with what the operator remembers of its own writes. */
export interface Books extends Snapshot {
  readonly ledger: Ledger;
}

interface Booking {
  readonly ownerUid: string;
  readonly record: DeliveryRecord;
}

/**
 * What each twin was last given, by twin. It is read from the ConfigMaps, and outlives one that someone edits or
 * deletes, because the pods go on running what it said.
 */
export class Ledger {
  private readonly bookings = new Map<string, Booking>();
  /** Writes that may yet land: their answer has not come, or was lost. */
  private readonly writes = new Map<string, readonly DeliveryRecord[]>();
  private readonly byServer = new Multimap();

  constructor(private readonly onChange: (twinKey: string) => void) {}

  get(twinKey: string): Booking | undefined {
    return this.bookings.get(twinKey);
  }

  writing(twinKey: string): readonly DeliveryRecord[] {
    return this.writes.get(twinKey) ?? [];
  }

  /** The twins that have something booked on a server. */
  twinsOn(serverKey: string): ReadonlySet<string> {
    return this.byServer.get(serverKey);
  }

  /** Reads a new version of a twin's ConfigMap. A write is conditional on the one before, so it has now landed or never will. */
  read(twinKey: string, { owner, record }: Pick<ConfigMapView, "owner" | "record">): void {
    this.change(twinKey, () => {
      this.writes.delete(twinKey);
      if (record && (record.intact || !this.bookings.has(twinKey))) {
        this.bookings.set(twinKey, { ownerUid: owner?.uid ?? "", record });
      }
    });
  }

  /** Holds the load of a write until the next version is read. Returns what to call if the write is known to have failed. */
  begin(twinKey: string, attempted: DeliveryRecord): () => void {
    this.change(twinKey, () => this.writes.set(twinKey, [...this.writing(twinKey), attempted]));
    const others = (): DeliveryRecord[] => this.writing(twinKey).filter((each) => each !== attempted);
    return () => this.change(twinKey, () => this.writes.set(twinKey, others()));
  }

  close(twinKey: string): void {
    this.change(twinKey, () => [this.bookings.delete(twinKey), this.writes.delete(twinKey)]);
  }

  private change(twinKey: string, apply: () => unknown): void {
    const servers = (): string[] => [this.get(twinKey)?.record, ...this.writing(twinKey)].flatMap(serversOf);
    const before = servers();
    apply();
    this.byServer.move(twinKey, before, servers());
    this.onChange(twinKey);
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

/** All that tells what a twin holds. One that is gone answers for its workload until that has been released. */
export function accountOf(books: Books, twinKey: string): Account {
  const { namespace, name } = splitKey(twinKey);
  const twin = books.twins.get(twinKey);
  const record = books.ledger.get(twinKey)?.record;
  const named = twin?.workload && workloadKeyOf(namespace, twin.workload);
  const workload = twin
    ? named !== undefined && books.ownerOf(named)?.key === twinKey
      ? books.workload(named)
      : undefined
    : books.workloadsCarrying(twinKey).find(({ key }) => !books.ownerOf(key));
  return {
    name,
    configMap: configMapName(name),
    record,
    writing: books.ledger.writing(twinKey),
    namesWorkload: !twin || named !== undefined,
    workload,
    refused: workload && books.pods.refused.get(workload.key),
    isFileTakenUp: twin?.workload?.update === "Reload" && record?.reload === undefined,
    pods: books.podsOf(twinKey, workload?.key),
    isCutOff: (pod) => pod.node !== undefined && books.nodes.isDown(pod.boundTo),
    estimate: (selection) => books.costs.estimate(twinKey, selection, record),
  };
}
