import { finding, isCause, notReady, stampConditions, type Condition, type Cause } from "../api/conditions.js";
import type { TwinStatus } from "../api/digital-twin.js";
import type { ServerStatus } from "../api/execution-server.js";
import { cores, formatCores, parseAmount } from "../api/units.js";
import type { Decision, Assignment } from "./decision.js";
import type { ServerPlan } from "./plan-server.js";

export interface Observation {
  readonly generation: number;
  readonly previous: { readonly conditions?: readonly Condition[] } | undefined;
  /** Dates the conditions that change. Without it they get no time. */
  readonly now?: string;
}

/** How far a twin's selection has come: all the way, nowhere by request, or not yet. */
export type Progress = "Delivered" | "Recommended" | Cause;

const READY_MESSAGES = {
  Delivered: "The selection is delivered.",
  Recommended: "The selection is a recommendation: the server's mode is Recommend.",
};

function describeAssignment({ server, cpu, uplink, features }: Assignment): Partial<TwinStatus> {
  const load = { server, cpu: formatCores(cpu), cores: cpu, uplink };
  if (features.length === 0) return load;
  return { ...load, minAccuracy: Math.min(...features.map(({ accuracy }) => accuracy)), features: [...features] };
}

interface PodFacts {
  readonly replicas?: number | undefined;
  /** The server on which a rejected twin has yet to stop. */
  readonly holdsLoadOn?: string | undefined;
}

export function twinStatus(
  { cause, assignment }: Decision,
  progress: Progress,
  { generation, previous, now }: Observation,
  { replicas = 1, holdsLoadOn }: PodFacts = {},
): TwinStatus {
  const blockedBy = cause ?? progress;
  const readiness =
    typeof blockedBy === "string"
      ? [finding("Ready", true, { reason: blockedBy, message: READY_MESSAGES[blockedBy] })]
      : notReady(blockedBy);
  const admission = cause ?? { reason: "Admitted", message: `The twin has a place on ${assignment?.server ?? ""}.` };
  const findings = readiness.toSpliced(1, 0, finding("Admitted", !cause, admission));
  return {
    observedGeneration: generation,
    admitted: !cause,
    ...(assignment ? describeAssignment(assignment) : holdsLoadOn !== undefined && { server: holdsLoadOn }),
    ...(replicas > 1 && { replicas }),
    conditions: stampConditions(findings, generation, previous, now),
  };
}

/** `overload` is the CPU that the pods hold, when that is more than the capacity. */
export function serverStatus(
  plan: ServerPlan | Cause,
  { generation, previous, now }: Observation,
  overload?: number,
): ServerStatus {
  const planned = finding("Ready", true, { reason: "Planned", message: "The server is planned." });
  const findings = isCause(plan) ? notReady(plan) : [planned, ...plan.findings];
  if (overload !== undefined) {
    const message = `The pods hold ${formatCores(overload)} CPU, which is more than the capacity. The twins that are not Ready say why.`;
    findings.push(finding("Overloaded", true, { reason: "Overloaded", message }));
  }
  return {
    observedGeneration: generation,
    ...(!isCause(plan) && plan.summary),
    conditions: stampConditions(findings, generation, previous, now),
  };
}

/** What a status says that the twin runs. One that names no server speaks of `namedServer`. */
export function assignmentIn(status: Partial<TwinStatus> | undefined, namedServer: string): Assignment | undefined {
  if (!status?.features?.length) return undefined;
  const cpu = status.cores ?? parseAmount(cores, status.cpu) ?? 0;
  return { server: status.server ?? namedServer, cpu, uplink: status.uplink ?? "0bps", features: status.features };
}

/** The models of a assignment by feature, if it is on `server`. */
export function runningOn(server: string, assignment: Assignment | undefined): Map<string, string> | undefined {
  return assignment?.server === server
    ? new Map(assignment.features.map(({ name, model }) => [name, model]))
    : undefined;
}
