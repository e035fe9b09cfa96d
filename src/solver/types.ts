/** An amount for each of some resources, by name. Names and units are the caller's own. */
export type Amounts = Readonly<Record<string, number>>;

/** One way to compute a feature. `cpu` is in the capacity's unit, and `bandwidth` in the uplink's. */
export interface Model {
  readonly name: string;
  readonly accuracy: number;
  readonly cpu: number;
  readonly bandwidth: number;
  /** Counted for each twin that picks the model. */
  readonly uses?: Amounts;
  /** Counted once while any twin picks a model with this shared name. If models disagree, the largest figure counts. */
  readonly shared?: { readonly name: string; readonly uses: Amounts };
}

export interface Feature {
  readonly name: string;
  readonly models: readonly Model[];
  /** Models below this accuracy are never chosen. */
  readonly minAccuracy?: number;
}

export interface Twin {
  readonly name: string;
  readonly uplink: number;
  readonly features: readonly Feature[];
  /** Caps the sum of its own models' `uses`. */
  readonly limits?: Amounts;
  /** Higher is admitted first. Default 0. */
  readonly priority?: number;
  /** Lower is older, and is admitted first among equals. A twin without it is the youngest. */
  readonly created?: number;
  /**
   * Present when the twin is already admitted: the model that runs now for each feature, in the features' order.
   * A missing or unknown name means no preference for that feature.
   */
  readonly running?: readonly (string | undefined)[];
}

/** How many admitted twins use one model of one feature. */
export interface Bound {
  readonly feature: string;
  readonly model: string;
  readonly min?: number;
  readonly max?: number;
}

export interface Problem {
  readonly capacity: number;
  /** Limits for all twins together, beside the CPU's. A resource with no limit is free. */
  readonly resources?: Amounts;
  readonly twins: readonly Twin[];
  readonly bounds?: readonly Bound[];
}

export interface Options {
  /**
   * The accuracy that may be given up to leave running twins alone, 0 to 1. What runs is kept while it fits and both the
   * floor and the mean are within this of the best plan's. Default 0.
   */
  readonly tolerance?: number;
  /** The FPTAS's precision, 0.0001 to 1. Default 0.01. */
  readonly epsilon?: number;
  /** Lets the CPU reach (1 + epsilon) x capacity, for a floor no lower than the optimum. Default false. */
  readonly allowOvercommit?: boolean;
  /** Draws of dependent rounding. Default 5. */
  readonly rounds?: number;
  /** Seeds dependent rounding. Default 1. */
  readonly seed?: number;
  /**
   * Caps the counted steps of one solve. At the cap, the best plan found that fits is returned.
   * Each stage of the solve may spend a tenth of it. Default 1e10.
   */
  readonly workLimit?: number;
}

/** What keeps a feature from its next better model. With a tolerance of 0, one limited by "Tolerance" gets a better one. */
export type Limit = "CPU" | "Uplink" | "ModelBound" | "BestModel" | "Tolerance" | NamedLimit;

/** An entry of `problem.resources`, or of the twin's own `limits`, such as "Resource:memory". */
export type NamedLimit = `Resource:${string}` | `TwinLimit:${string}`;

export type Rejection =
  | {
      readonly reason: "InsufficientCPU";
      readonly needs: number;
      /** What is left beside the admitted twins of the same or a higher priority, at their cheapest. */
      readonly available: number;
      /** Present when others must give up the models of these full bounds. `needs` then includes what that costs them. */
      readonly bounds?: readonly Bound[];
      /** The search was not exact, and the twin may fit after all. The solution is then not `optimal`. */
      readonly unproved?: true;
    }
  | {
      /** The entry of `problem.resources` that it lacks most, or the entry of its own `limits` that no selection keeps. */
      readonly reason: "InsufficientResource" | "TwinLimit";
      readonly resource: string;
      readonly needs: number;
      readonly available: number;
      readonly unproved?: true;
    }
  | { readonly reason: "InsufficientUplink"; readonly needs: number; readonly available: number }
  | { readonly reason: "MinAccuracyUnreachable"; readonly feature: string }
  | {
      readonly reason: "ModelBound";
      /** The `max` bounds that leave the twin no selection, whatever the capacity. */
      readonly bounds: readonly Bound[];
      /** An uplink with which the twin does without those models, and is admitted. */
      readonly uplink?: number;
      readonly unproved?: true;
    };

export interface TwinResult {
  readonly name: string;
  readonly admitted: boolean;
  /** The chosen model of each feature, in the features' order. Empty when rejected. */
  readonly models: readonly string[];
  /** In the features' order. Empty when rejected. */
  readonly limitedBy: readonly Limit[];
  readonly cpu: number;
  readonly bandwidth: number;
  /** The sum of its models' `uses`. Absent when they have none. */
  readonly uses?: Amounts;
  readonly rejection?: Rejection;
}

export interface BoundResult extends Bound {
  /** Admitted twins that use the model. */
  readonly count: number;
  /** Whether any twin, admitted or not, offers this model for this feature. */
  readonly known: boolean;
  /** Whether `count` lies within `min` and `max`. */
  readonly satisfied: boolean;
}

/** One thing that holds the floor down. */
export interface Constraint {
  readonly twin: string;
  readonly feature: string;
  readonly limitedBy: Limit;
  /** What the next floor takes of the limit that `limitedBy` names: the capacity, a resource, or this twin's own. */
  readonly needs?: number;
}

export interface Bottleneck extends Constraint {
  /**
   * The floor of the admitted twins once every constraint here is granted: its `needs`, or for "Tolerance" a tolerance
   * of 0. While a tolerance stays in force, the floor may end up to that much higher. Absent when nothing lifts it.
   */
  readonly nextAccuracy?: number;
  /** Every other constraint that binds at the same time. */
  readonly also: readonly Constraint[];
}

/** The plan that a tolerance of 0 would give. */
export interface BestPlan {
  readonly minAccuracy: number;
  readonly meanAccuracy: number;
  /** The twins whose models it would change. */
  readonly changedTwins: number;
}

export interface Solution {
  readonly algorithm: "FPTAS" | "LPRounding";
  /** The lowest accuracy among admitted twins. Null, like the next two, when none is admitted. */
  readonly minAccuracy: number | null;
  /** No plan for the admitted twins has a higher floor. */
  readonly upperBound: number | null;
  readonly meanAccuracy: number | null;
  /** True only when the floor meets its bound, every rejection is proved, and no search was cut short. */
  readonly optimal: boolean;
  /** The CPU that the plan uses. */
  readonly cpu: number;
  /** What it uses of the named resources, with each shared model counted once. Absent when it uses none. */
  readonly uses?: Amounts;
  /** In input order. */
  readonly twins: readonly TwinResult[];
  /** In input order. */
  readonly bounds: readonly BoundResult[];
  readonly bottleneck?: Bottleneck;
  /** Present while the tolerance keeps a plan other than the best. */
  readonly bestPlan?: BestPlan;
  /** Present when HiGHS failed or could not load, and the plan was made without it. It says why. */
  readonly warning?: string;
}
