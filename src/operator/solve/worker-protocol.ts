import type { Allocation } from "../../delivery/record.js";
import type { Assignment } from "../../plan/decision.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import type { ResolvedServer } from "../../plan/resolve-server.js";
import type { Dated } from "../../plan/seniority.js";

export interface RequestedTwin extends Dated {
  /** Changes when the twin's spec, its class or the server's clock does. */
  readonly version: string;
  /** As JSON. Left out when the worker has this version from the server's last request. */
  readonly spec: string | undefined;
  readonly running: ReadonlyMap<string, string> | undefined;
  /** What it keeps if it is set aside: a allocation, or on a server that only recommends, its last status. */
  readonly delivered: Allocation | Assignment | undefined;
}

export interface PlanRequest {
  readonly server: ResolvedServer;
  readonly twins: readonly RequestedTwin[];
  /** The specs, as JSON, of the classes that the twins name, by key. */
  readonly classes: ReadonlyMap<string, string>;
  readonly stranded: readonly Assignment[];
}

export type ToWorker = { readonly plan: PlanRequest } | { readonly forget: string };
export type FromWorker = ServerPlan;
