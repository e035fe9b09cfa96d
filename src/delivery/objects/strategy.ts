/** How a workload replaces its pods, and whether anybody chose that. */
import { ownsDefaults, type ManagedFields, type Ownership } from "./ownership.js";

export interface RawStrategy {
  readonly strategy?: { type?: string; rollingUpdate?: { maxSurge?: unknown; maxUnavailable?: unknown } };
  readonly updateStrategy?: { type?: string; rollingUpdate?: { partition?: number } };
  readonly ordinals?: { start?: number };
}

export interface StrategyView {
  /** Only under Overlap does a new pod start before the old one has ended, whatever `maxSurge` is. */
  readonly type: "Overlap" | "Recreate" | "OneByOne";
  /** Whether it is anything but a Deployment's default that nobody asked for. */
  readonly isChosen: boolean;
  /** A StatefulSet replaces no pod below this ordinal. Undefined when it replaces all. */
  readonly partition: number | undefined;
  /** While twinpick has the strategy on loan: the managed fields, from which its owner is restored. */
  readonly borrowed: readonly ManagedFields[] | undefined;
}

export const STRATEGY_FIELDS = ["type", "rollingUpdate"].map((name) => ["spec", "strategy", name]);

export function viewStrategy(
  ownership: Ownership,
  { strategy, updateStrategy, ordinals }: RawStrategy,
  borrowed: StrategyView["borrowed"],
): StrategyView {
  if (updateStrategy) {
    const kept = updateStrategy.type === "OnDelete" ? Infinity : (updateStrategy.rollingUpdate?.partition ?? 0);
    const partition = kept > 0 ? kept + (ordinals?.start ?? 0) : undefined;
    return { type: "OneByOne", isChosen: true, partition, borrowed: undefined };
  }
  const { maxSurge = "25%", maxUnavailable = "25%" } = strategy?.rollingUpdate ?? {};
  const recreates = strategy?.type === "Recreate";
  const looksUnset = recreates ? borrowed !== undefined : maxSurge === "25%" && maxUnavailable === "25%";
  const isSet = (path: string[]): boolean => ownership.wasApplied(path) || !ownership.others(path).every(ownsDefaults);
  const isChosen = !looksUnset || STRATEGY_FIELDS.some(isSet);
  return { type: recreates ? "Recreate" : "Overlap", isChosen, partition: undefined, borrowed };
}
