/** What a selection costs, where no plan says. */
import type { FeatureStatus } from "../api/digital-twin.js";
import { isAbove } from "../api/units.js";
import type { ResolvedTwin } from "../plan/resolve-twin.js";
import { selectedModels } from "../plan/selection.js";
import { sum } from "./budget/load.js";
import { ifReadable } from "./objects/parse.js";
import { wantedMillicores, type DeliveryRecord } from "./objects/record.js";

/**
 * The CPU of a selection that no record or annotation prices, as after a rollback to a template from before there
 * were any. A model that the twin no longer lists counts as its feature's dearest.
 */
export function estimateCPU(twin: ResolvedTwin, selection: string): number | undefined {
  const cpu = ifReadable(selection, (text) => {
    const { features } = JSON.parse(text) as { features: Record<string, { model: string; periodSeconds: number }> };
    const loads = twin.features.map(({ name, models, periodSeconds }) => {
      const choice = Object.hasOwn(features, name) ? features[name] : undefined;
      if (!choice) return 0;
      const load =
        models.find((model) => model.name === choice.model)?.cpu ?? Math.max(...models.map(({ cpu }) => cpu));
      return (load * periodSeconds) / choice.periodSeconds;
    });
    return sum(loads);
  });
  return cpu !== undefined && Number.isFinite(cpu) && cpu >= 0 ? cpu : undefined;
}

/** The CPU of a selection that twinpick made. Undefined when the twin no longer lists all of its models. */
export function exactCPU(twin: ResolvedTwin, selection: string): number | undefined {
  const isListed = ({ name, model }: FeatureStatus): boolean =>
    twin.features.some((feature) => feature.name === name && feature.models.some((each) => each.name === model));
  return selectedModels(selection).every(isListed) ? estimateCPU(twin, selection) : undefined;
}

/** A record at its measured load. A new measurement is a fact to record, not growth that may wait. */
export function repriced(
  record: DeliveryRecord,
  target: DeliveryRecord,
  measuredCPU: () => number | undefined,
): DeliveryRecord {
  if (record.server !== target.server) return record;
  const stays = record.selection === target.selection && record.copies === target.copies;
  const { cpu = record.cpu, uplink } = stays ? target : { cpu: measuredCPU(), uplink: record.uplink };
  const isSameCPU = stays ? cpu === record.cpu : !isAbove(cpu, record.cpu) && !isAbove(record.cpu, cpu);
  if (isSameCPU && uplink === record.uplink) return record;
  // A new request in the template would restart the pods for every new figure.
  return { ...record, cpu, uplink, request: { kept: wantedMillicores(record), ...record.request } };
}
