/** A thread keeps each server's twins between requests, so that both sides send only what has changed. */
import type { Cause } from "../../api/conditions.js";
import type { NodeState, TwinPlacement } from "../../api/placement.js";
import type { DeliveryRecord } from "../../delivery/objects/record.js";
import type { Assignment } from "../../plan/decision.js";
import type { PoolPlan } from "../../plan/place-pool.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import type { Applicant } from "../../plan/pool-problem.js";
import type { ResolvedServer } from "../../plan/resolve-server.js";
import type { Dated } from "../../plan/seniority.js";
import type { PackedSpec } from "../cache/packed-spec.js";
import type { CostFingerprint } from "../cache/twin-costs.js";

export interface RequestedTwin extends Dated {
  readonly spec: PackedSpec;
  readonly costs: CostFingerprint;
  readonly placement?: TwinPlacement | undefined;
  readonly running: ReadonlyMap<string, string> | undefined;
  /** What it keeps if it is set aside: its record, or on a server that only recommends, its last status. */
  readonly delivered: DeliveryRecord | Assignment | undefined;
}

/** Twins that are new or changed. */
export interface TwinUpdate {
  readonly server: ResolvedServer;
  readonly twins: readonly RequestedTwin[];
  /** The specs of the classes that they name, by key. */
  readonly classes: ReadonlyMap<string, PackedSpec>;
}

export interface PlanRequest {
  readonly server: ResolvedServer;
  /** The keys of the twins that have left. */
  readonly removed: readonly string[];
  readonly stranded: readonly Assignment[];
}

/** One pool, whole. */
export interface PlaceRequest {
  readonly sites: readonly {
    readonly key: string;
    readonly server: ResolvedServer | Cause;
    readonly state: NodeState;
    /** Those that name it. */
    readonly twins: readonly RequestedTwin[];
    readonly stranded: readonly Assignment[];
  }[];
  readonly applicants: readonly (RequestedTwin & Pick<Applicant, "matches" | "placement">)[];
  readonly classes: ReadonlyMap<string, PackedSpec>;
  /** The keys of all that exist. */
  readonly servers: ReadonlySet<string>;
}

export type Question = { readonly plan: PlanRequest } | { readonly place: PlaceRequest };
export type ToWorker = Question | { readonly update: TwinUpdate } | { readonly forget: string };

/** A plan has the decisions that differ from the last, and those of the twins that were updated. */
export type FromWorker = ServerPlan | PoolPlan | "Updated";
