import { isCause, type Cause } from "../api/conditions.js";
import { serverSpecSchema, type ServerSpec } from "../api/execution-server.js";
import { keyOf, splitKey, type Named } from "../api/names.js";
import * as units from "../api/units.js";
import { invalidSpec, parseSpec } from "./parse-spec.js";

export interface ResolvedServer {
  readonly key: string;
  readonly spec: ServerSpec;
  /** In cores. */
  readonly capacity: number;
  /** In hertz. */
  readonly clock: number | undefined;
}

/** A Node's allocatable CPU as the Node states it, undefined when there is no such Node, or why it is unknown. */
export type NodeLookup = (name: string) => { readonly allocatableCPU: unknown } | Cause | undefined;

function resolveCapacity({ cpu, fromNode }: ServerSpec["capacity"], findNode: NodeLookup): number | Cause {
  if (!fromNode) return units.parseAmount(units.cores, cpu) ?? invalidSpec("spec.capacity.cpu", units.cores.hint);
  const reserved = units.parseAmount(units.cores, fromNode.reserved ?? 0);
  if (reserved === undefined) return invalidSpec("spec.capacity.fromNode.reserved", units.cores.hint);
  const node = findNode(fromNode.name);
  if (node && isCause(node)) return node;
  const allocatable = units.parseAmount(units.cores, node?.allocatableCPU);
  if (allocatable !== undefined) return Math.max(0, allocatable - reserved);
  const problem = node ? "reports no allocatable CPU" : "does not exist";
  return {
    reason: "NodeNotFound",
    message: `spec.capacity.fromNode.name: Node ${fromNode.name} ${problem}. Name a running Node, or set spec.capacity.cpu.`,
  };
}

export function resolveServer(name: Named, rawSpec: unknown, findNode: NodeLookup): ResolvedServer | Cause {
  const spec = parseSpec(serverSpecSchema, rawSpec);
  if (isCause(spec)) return spec;
  const capacity = resolveCapacity(spec.capacity, findNode);
  if (typeof capacity !== "number") return capacity;
  return { key: keyOf(name), spec, capacity, clock: units.parseAmount(units.clock, spec.capacity.clock) };
}

export interface Gate {
  readonly key: string;
  readonly spec: Pick<ServerSpec, "allowedNamespaces">;
}

export function allowsNamespace(server: Gate, namespace: string): boolean {
  const allowed = server.spec.allowedNamespaces ?? [];
  return namespace === splitKey(server.key).namespace || allowed.includes(namespace) || allowed.includes("*");
}

/** The solver's tolerance, and a hair more for sums taken in another order. */
export const TOLERANCE = 1 + 1e-9 + 1e-12;

/** The most CPU that may be delivered. */
export function cpuCeiling({ capacity, spec: { solver } }: ResolvedServer): number {
  return solver.allowOvercommit ? capacity * (1 + solver.epsilon) : capacity;
}
