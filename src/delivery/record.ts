/** What a twin's ConfigMap says about the load that it was given. A new leader reads the ledger from these. */
import { createHash } from "node:crypto";
import * as z from "zod";
import { toMillicores } from "../api/units.js";
import type { Assignment } from "../plan/decision.js";
import { REJECTED_SELECTION, selectedModels } from "../plan/selection.js";

const load = z.number().nonnegative();

const requestSchema = z.object({
  /** The last CPU request, in millicores, with which a pod ran. */
  fallback: z.number().optional(),
  /** Why no pod could run with the allocation's own. */
  refusal: z.string().optional(),
  /** The request, in millicores, that stays while only a measurement has changed the load. */
  kept: z.number().optional(),
});
export type RequestRecord = z.output<typeof requestSchema>;

/** Stored in clusters: later versions must go on reading this one. */
const recordSchema = z.object({
  version: z.literal(1),
  server: z.string(),
  cpu: load,
  uplink: z.string(),
  /** Under `replicaLoad: Each`, the replicas that `cpu` is for. */
  copies: z.int().positive().optional(),
  /** The Node to which a placed twin's pods are pinned. */
  node: z.string().optional(),
  /** The most that a change under way may put on each server. */
  held: z.record(z.string(), load).optional(),
  /** The twin has one of its server's `maxRestarts` places. */
  rolling: z.literal(true).optional(),
  /** Names a change of file that the pods have yet to take up. */
  reload: z.number().optional(),
  request: requestSchema.optional(),
  /** The twin's generation at the write, which a replica with an older cache must not go back on. */
  generation: z.number(),
  /** Grows with each write, so that every write changes the resourceVersion and shuts out a delayed one. */
  serial: z.number(),
  /** Of all the above and the selection. It shows an edit by hand. */
  digest: z.string(),
});

/** A selection and its load. */
export interface Allocation {
  readonly selection: string;
  readonly server: string;
  /** In cores. */
  readonly cpu: number;
  readonly uplink: string;
  readonly copies?: number | undefined;
  readonly node?: string | undefined;
}

export interface Delivery extends Allocation {
  readonly held?: Readonly<Record<string, number>> | undefined;
  readonly rolling?: true | undefined;
  readonly reload?: number | undefined;
  readonly request?: RequestRecord | undefined;
}

export interface StoredDelivery extends Delivery {
  readonly generation: number;
  readonly serial: number;
  /** False when the ConfigMap was edited. `selection` is then empty. */
  readonly intact: boolean;
}

export function shortHash(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

export function rejectedAllocation(server: string, node?: string): Allocation {
  return { selection: REJECTED_SELECTION, server, cpu: 0, uplink: "0bps", node };
}

/** The CPU request of one of its pods. */
export function wantedMillicores({ cpu, copies = 1 }: Allocation): number {
  return toMillicores(cpu / copies);
}

export function isSameAllocation(a: Allocation, b: Allocation | undefined): boolean {
  return (
    a.cpu === b?.cpu &&
    a.server === b.server &&
    a.uplink === b.uplink &&
    a.copies === b.copies &&
    a.node === b.node &&
    a.selection === b.selection
  );
}

export function isSameDelivery(a: Delivery, b: Delivery | undefined): boolean {
  if (!b || !isSameAllocation(a, b) || a.rolling !== b.rolling || a.reload !== b.reload) return false;
  const isSameRequest = (["fallback", "refusal", "kept"] as const).every(
    (key) => a.request?.[key] === b.request?.[key],
  );
  return (
    isSameRequest && [...serversOf(a), ...serversOf(b)].every((server) => bookedOn(server, a) === bookedOn(server, b))
  );
}

function digestOf(delivery: Delivery, generation: number): string {
  const { selection, server, cpu, uplink, held, rolling, copies, reload, request } = delivery;
  // Only where they are set, so that a record from before these fields keeps its digest.
  const rest = (copies ?? reload ?? request) === undefined ? [] : [copies, reload, request?.fallback, request?.refusal];
  if (request?.kept !== undefined) rest.push(request.kept);
  if (delivery.node !== undefined) rest.push(delivery.node);
  return shortHash(JSON.stringify([selection, server, cpu, uplink, held, rolling, generation, ...rest]), 16);
}

export function formatRecord(delivery: Delivery, generation: number, serial: number): string {
  const { server, cpu, uplink, copies, node, held, rolling, reload, request } = delivery;
  const digest = digestOf(delivery, generation);
  const record = {
    version: 1,
    server,
    cpu,
    uplink,
    copies,
    node,
    held,
    rolling,
    reload,
    request,
    generation,
    serial,
    digest,
  };
  return JSON.stringify(record);
}

export function parseRecord(annotation: string | undefined, selection = ""): StoredDelivery | undefined {
  try {
    const { digest, ...record } = recordSchema.parse(JSON.parse(annotation ?? ""));
    const intact = digest === digestOf({ ...record, selection }, record.generation);
    return { ...record, selection: intact ? selection : "", intact };
  } catch {
    return undefined;
  }
}

/** The load that a record books on a server. */
export function bookedOn(server: string, delivery: Delivery | undefined): number {
  return Math.max(delivery?.server === server ? delivery.cpu : 0, delivery?.held?.[server] ?? 0);
}

export function serversOf(delivery: Delivery | undefined): string[] {
  return delivery ? [...new Set([delivery.server, ...Object.keys(delivery.held ?? {})])] : [];
}

export function assignmentOf({ selection, server, cpu, uplink }: Allocation): Assignment | undefined {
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
