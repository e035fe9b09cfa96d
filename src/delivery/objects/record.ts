/** What a twin's ConfigMap says about the load that it was given. A new leader reads the ledger from these. */
import { createHash } from "node:crypto";
import * as z from "zod";
import { toMillicores } from "../../api/units.js";
import type { Assignment } from "../../plan/decision.js";
import { REJECTED_SELECTION, selectedModels } from "../../plan/selection.js";
import { exceeds, larger, type Load } from "../budget/load.js";
import { ifReadable } from "./parse.js";

const cores = z.number().nonnegative();

const requestSchema = z.object({
  /** The last CPU request, in millicores, with which a pod ran. */
  fallback: z.number().optional(),
  /** Why no pod could run with the selection's own. */
  refusal: z.string().optional(),
  /** The request, in millicores, that stays while only a measurement has changed the load. */
  kept: z.number().optional(),
});
export type RequestRecord = z.output<typeof requestSchema>;

/** Stored in clusters: later versions must go on reading this one. */
const recordSchema = z.object({
  version: z.literal(1),
  server: z.string(),
  cpu: cores,
  uplink: z.string(),
  /** Under `replicaLoad: Each`, the replicas that `cpu` is for. */
  copies: z.int().positive().optional(),
  /** The Node to which a placed twin's pods are pinned. */
  node: z.string().optional(),
  /** The most that a change under way may put on each server. */
  held: z.record(z.string(), cores).optional(),
  /** The twin has one of its server's `maxRestarts` places. */
  rolling: z.literal(true).optional(),
  /** Names a change of file that the pods have yet to take up. */
  reload: z.number().optional(),
  request: requestSchema.optional(),
  /** The kubelet's refusal, for which the selection is kept out of the workload, and the workload's generation then. */
  withdrawn: z.object({ refusal: z.string(), generation: z.number() }).optional(),
  /** The twin's generation at the write, which a replica with an older cache must not go back on. */
  generation: z.number(),
  /** Grows with each write, so that every write changes the resourceVersion and shuts out a delayed one. */
  serial: z.number(),
  /** Of all the above and the selection. It shows an edit by hand. */
  digest: z.string(),
});

type Fields = z.output<typeof recordSchema>;

/** An assignment as it is delivered: with the text of its selection, and the bookings of a change under way. */
export interface DeliveryRecord extends Readonly<Omit<Fields, "version" | "generation" | "serial" | "digest">> {
  readonly selection: string;
}

export interface StoredRecord extends DeliveryRecord, Pick<Fields, "generation" | "serial"> {
  /** False when the ConfigMap was edited. `selection` is then empty. */
  readonly intact: boolean;
}

export type LoadByServer = Readonly<Record<string, Load>>;

/** Records and annotations store CPU alone. These three are where that meets the budget's vectors. */
export const loadOf = ({ cpu }: Pick<DeliveryRecord, "cpu">): Load => ({ cpu });

export function readLoads(stored: Readonly<Record<string, number>> = {}): LoadByServer {
  return Object.fromEntries(Object.entries(stored).map(([server, cpu]) => [server, loadOf({ cpu })]));
}

export function storeLoads(loads: LoadByServer): Record<string, number> {
  return Object.fromEntries(Object.entries(loads).map(([server, { cpu = 0 }]) => [server, cpu]));
}

export function shortHash(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

export function rejectedRecord(server: string, node?: string): DeliveryRecord {
  return { selection: REJECTED_SELECTION, server, cpu: 0, uplink: "0bps", node };
}

export function withoutBookings({ selection, server, cpu, uplink, copies, node }: DeliveryRecord): DeliveryRecord {
  return { selection, server, cpu, uplink, copies, node };
}

/** The CPU request of one of its pods. */
export function wantedMillicores({ cpu, copies = 1 }: Pick<DeliveryRecord, "cpu" | "copies">): number {
  return toMillicores(cpu / copies);
}

const ASSIGNED = ["server", "cpu", "uplink", "copies", "node", "selection"] as const;

export function isSameAssignment(a: DeliveryRecord, b: DeliveryRecord | undefined): boolean {
  return ASSIGNED.every((field) => a[field] === b?.[field]);
}

export function isSameRecord(a: DeliveryRecord, b: DeliveryRecord | undefined): boolean {
  if (!b || !isSameAssignment(a, b) || a.rolling !== b.rolling || a.reload !== b.reload) return false;
  return (
    a.withdrawn?.generation === b.withdrawn?.generation &&
    (["fallback", "refusal", "kept"] as const).every((key) => a.request?.[key] === b.request?.[key]) &&
    [...serversOf(a), ...serversOf(b)].every((server) => a.held?.[server] === b.held?.[server])
  );
}

function digestOf(record: DeliveryRecord, generation: number): string {
  const { selection, server, cpu, uplink, held, rolling, copies, reload, request, node, withdrawn } = record;
  // Only where they are set, so that a record from before these fields keeps its digest.
  const rest = (copies ?? reload ?? request) === undefined ? [] : [copies, reload, request?.fallback, request?.refusal];
  const later = [request?.kept, node, withdrawn?.refusal, withdrawn?.generation].filter((each) => each !== undefined);
  return shortHash(JSON.stringify([selection, server, cpu, uplink, held, rolling, generation, ...rest, ...later]), 16);
}

/** The schema drops the selection, and puts the other fields in its own order. */
export function formatRecord(record: DeliveryRecord, generation: number, serial: number): string {
  const digest = digestOf(record, generation);
  return JSON.stringify(recordSchema.parse({ ...record, version: 1, generation, serial, digest }));
}

export function parseRecord(annotation: string | undefined, selection = ""): StoredRecord | undefined {
  return ifReadable(annotation, (text) => {
    const { digest, ...record } = recordSchema.parse(JSON.parse(text));
    const intact = digest === digestOf({ ...record, selection }, record.generation);
    return { ...record, selection: intact ? selection : "", intact };
  });
}

export function assignedOn(server: string, record: DeliveryRecord | undefined): Load {
  return record?.server === server ? loadOf(record) : {};
}

/** The load that a record books on a server: that of its selection, or the peak of a change under way. */
export function bookedOn(server: string, record: DeliveryRecord | undefined): Load {
  return larger(assignedOn(server, record), readLoads(record?.held)[server] ?? {});
}

export function serversOf(record: DeliveryRecord | undefined): string[] {
  return record ? [...new Set([record.server, ...Object.keys(record.held ?? {})])] : [];
}

/** The record, made to book as well all that `earlier` books, and `peak` on its own server. */
export function holding(record: DeliveryRecord, earlier: DeliveryRecord | undefined, peak: Load = {}): DeliveryRecord {
  const above = [...new Set([...serversOf(earlier), ...serversOf(record)])].flatMap((server) => {
    const load = larger(bookedOn(server, record), bookedOn(server, earlier), server === record.server ? peak : {});
    return exceeds(load, assignedOn(server, record)) ? [[server, load] as const] : [];
  });
  return { ...record, held: above.length > 0 ? storeLoads(Object.fromEntries(above)) : undefined };
}

export function assignmentOf({ selection, server, cpu, uplink }: DeliveryRecord): Assignment | undefined {
  if (selection === REJECTED_SELECTION) return undefined;
  // An edited selection is worthless, but its load still counts.
  return { server, cpu, uplink, features: selection === "" ? [] : selectedModels(selection) };
}

const MAX_NAME_LENGTH = 253;

export function configMapName(twin: string): string {
  const plain = `${twin}-models`;
  if (plain.length <= MAX_NAME_LENGTH) return plain;
  const suffix = `-${shortHash(twin, 10)}-models`;
  return twin.slice(0, MAX_NAME_LENGTH - suffix.length).replace(/[.-]+$/, "") + suffix;
}
