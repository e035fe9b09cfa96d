import type { FeatureStatus } from "../api/digital-twin.js";
import type { ResolvedTwin } from "../plan/resolve-twin.js";
import { selectedModels } from "../plan/selection.js";
import { sum } from "./account.js";

/**
 * The CPU of a selection that no record or annotation prices, as after a rollback to a template from before there
 * were any. A model that the twin no longer lists counts as its feature's dearest.
 */
export function estimateCPU(twin: ResolvedTwin, selection: string): number | undefined {
  try {
    const chosen = (JSON.parse(selection) as { features: Record<string, { model: string; periodSeconds: number }> })
      .features;
    const cpu = sum(
      twin.features.map(({ name, models, periodSeconds }) => {
        const choice = Object.hasOwn(chosen, name) ? chosen[name] : undefined;
        if (!choice) return 0;
        const load =
          models.find((model) => model.name === choice.model)?.cpu ?? Math.max(...models.map(({ cpu }) => cpu));
        return (load * periodSeconds) / choice.periodSeconds;
      }),
    );
    return Number.isFinite(cpu) && cpu >= 0 ? cpu : undefined;
  } catch {
    return undefined;
  }
}

/** The CPU of a selection that twinpick made. Undefined when the twin no longer lists all of its models. */
export function exactCPU(twin: ResolvedTwin, selection: string): number | undefined {
  const isListed = ({ name, model }: FeatureStatus): boolean =>
    twin.features.some((feature) => feature.name === name && feature.models.some((each) => each.name === model));
  return selectedModels(selection).every(isListed) ? estimateCPU(twin, selection) : undefined;
}
