import { isCause, type Cause } from "../api/conditions.js";
import { serverSpecSchema, type ServerSpec } from "../api/execution-server.js";
import { keyOf, splitKey, type Named } from "../api/names.js";
import * as units from "../api/units.js";
import { invalidSpec, parseSpec } from "./parse-spec.js";

const DEFAULT_MARGIN = "15%";

export interface ResolvedServer {
  readonly key: string;
  readonly spec: ServerSpec;
  /** In cores. */
  readonly capacity: number;
  /** In hertz. */
  readonly clock: number | undefined;
  /** The share that is kept free. Present exactly when the server plans with measured costs. */
  readonly margin?: number | undefined;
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
  const clock = units.parseAmount(units.clock, spec.capacity.clock);
  return { key: keyOf(name), spec, capacity, clock, margin: marginOf(spec) };
}

export function marginOf({ costs, measurement }: Partial<ServerSpec>): number | undefined {
  return costs === "Measured" ? Number.parseFloat(measurement?.margin ?? DEFAULT_MARGIN) / 100 : undefined;
}

/** The CPU that a plan may take. */
export function plannableCPU({ capacity, margin = 0 }: ResolvedServer): number {
  return capacity * (1 - margin);
}

/** The capacity at which a plan may take `cpu`. */
export function capacityFor({ margin = 0 }: ResolvedServer, cpu: number): number {
  return cpu / (1 - margin);
}

export interface Gate {
  readonly key: string;
  readonly spec: Pick<ServerSpec, "allowedNamespaces">;
}

export function allowsNamespace(server: Gate, namespace: string): boolean {
  const allowed = server.spec.allowedNamespaces ?? [];
  return namespace === splitKey(server.key).namespace || allowed.includes(namespace) || allowed.includes("*");
}

/** The most CPU that may be delivered. */
export function cpuCeiling({ capacity, spec: { solver } }: ResolvedServer): number {
  return solver.allowOvercommit ? capacity * (1 + solver.epsilon) : capacity;
}
