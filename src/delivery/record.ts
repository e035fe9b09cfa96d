/** What a twin's ConfigMap says about the load that it holds. A new leader reads the whole ledger from these. */
import { createHash } from "node:crypto";
import * as z from "zod";
import type { Assignment } from "../plan/decision.js";
import { REJECTED_SELECTION, selectedModels } from "../plan/selection.js";

const load = z.number().nonnegative();

/** Stored in clusters: later versions must go on reading this one. */
const recordSchema = z.object({
  version: z.literal(1),
  server: z.string(),
  cpu: load,
  uplink: z.string(),
  /** Earlier loads that the pods may still put on each server. */
  held: z.record(z.string(), load).optional(),
  /** The twin has one of its server's `maxRestarts` places. */
  rolling: z.literal(true).optional(),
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
}

export interface Delivery extends Allocation {
  readonly held?: Readonly<Record<string, number>> | undefined;
  readonly rolling?: true | undefined;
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

function digestOf({ selection, server, cpu, uplink, held, rolling }: Delivery, generation: number): string {
  return shortHash(JSON.stringify([selection, server, cpu, uplink, held, rolling, generation]), 16);
}

export function formatRecord(delivery: Delivery, generation: number, serial: number): string {
  const { server, cpu, uplink, held, rolling } = delivery;
  const digest = digestOf(delivery, generation);
  return JSON.stringify({ version: 1, server, cpu, uplink, held, rolling, generation, serial, digest });
}

export function parseRecord(annotation: string | undefined, selection = ""): StoredDelivery | undefined {
  try {
    const { server, cpu, uplink, held, rolling, generation, serial, digest } = recordSchema.parse(
      JSON.parse(annotation ?? ""),
    );
    const intact = digest === digestOf({ selection, server, cpu, uplink, held, rolling }, generation);
    return { selection: intact ? selection : "", server, cpu, uplink, held, rolling, generation, serial, intact };
  } catch {
    return undefined;
  }
}

/** The most that a twin can be putting on a server now. */
export function heldOn(server: string, delivery: Delivery | undefined): number {
  return Math.max(delivery?.server === server ? delivery.cpu : 0, delivery?.held?.[server] ?? 0);
}

/** Whether `next` puts more on its server than the selection delivered now does, whatever is still held. */
export function isGrowth(next: Allocation, delivered: Allocation | undefined): boolean {
  return next.cpu > (delivered?.server === next.server ? delivered.cpu : 0);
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
