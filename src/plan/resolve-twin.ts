import { isCause, type Cause } from "../api/conditions.js";
import { twinSpecSchema, type TwinSpec } from "../api/digital-twin.js";
import { modelVariable } from "../api/names.js";
import { isHeld, type Amounts } from "../api/resources.js";
import * as units from "../api/units.js";
import { invalidSpec, parseSpec } from "./parse-spec.js";
import type { ResolvedClass } from "./resolve-class.js";
import { allResolved, firstDuplicate, quote, resolveFeature, type ResolvedFeature } from "./resolve-features.js";
import { checkSelectionSize } from "./selection-size.js";

export interface ResolvedTwin {
  /** In bits per second. */
  readonly uplink: number;
  readonly priority: number;
  readonly features: readonly ResolvedFeature[];
  /** How many times its selection runs. The models' `cpu` and accelerator time are for all of them. */
  readonly copies: number;
  /** How many pods hold its models. The models' memory, on an accelerator too, is for all of them. */
  readonly pods: number;
  /** In bytes, for one pod. */
  readonly baseMemory: number;
  /** Its container's, in bytes, for one pod. */
  readonly memoryLimit?: number | undefined;
  /** When `features` has measured costs: the models of each, as declared. */
  readonly declaredModels?: readonly ResolvedFeature["models"][] | undefined;
  /** What a plan may take of the link, going by its measured rate. */
  readonly usableUplink?: number | undefined;
}

/** The class of that name in the twin's namespace, resolved for the twin's server. */
export type ClassLookup = (name: string) => ResolvedClass | Cause | undefined;

function mergeFeatures(
  { className, features: own = [] }: TwinSpec,
  twinClass: ResolvedClass | undefined,
  clock: number | undefined,
): readonly ResolvedFeature[] | Cause {
  if (own.length === 0) {
    const inherited = [...(twinClass?.features.values() ?? [])].map(({ resolved }) => resolved);
    if (inherited.length > 0) return allResolved(inherited);
    return invalidSpec("spec.className", `TwinClass ${className ?? ""} has no features; add some to it or to the twin`);
  }
  const merged = own.map((feature, index) => {
    const field = `spec.features[${index}]`;
    const inherited = twinClass?.features.get(feature.name.normalize());
    if (inherited && Object.keys(feature).length === 1) return inherited.resolved;
    const { name, period, models, minAccuracy } = { ...inherited?.spec, ...feature };
    if (period !== undefined && models) return resolveFeature({ name, period, models, minAccuracy }, clock, field);
    const fix = "correct the name, or give the feature a period and models";
    return invalidSpec(field, `TwinClass ${className ?? ""} has no feature ${quote(name)}; ${fix}`);
  });
  return allResolved(merged);
}

function checkNames(features: readonly ResolvedFeature[], setsVariables: boolean): Cause | undefined {
  const names = features.map(({ name }) => name);
  const repeated = firstDuplicate(names);
  if (repeated !== undefined) {
    return invalidSpec("spec.features", `${quote(repeated)} is listed twice; give each feature its own name`);
  }
  const variable = setsVariables ? firstDuplicate(names.map(modelVariable)) : undefined;
  if (variable === undefined) return undefined;
  const clashing = names.filter((name) => modelVariable(name) === variable).map(quote);
  return invalidSpec("spec.features", `${clashing.join(" and ")} would both set ${variable}; rename one`);
}

/** How many times a twin's selection runs, given its workload's replicas. */
export function copiesOf(workload: TwinSpec["workload"], replicas: number | undefined): number {
  return workload?.replicaLoad === "Each" ? Math.max(1, replicas ?? 1) : 1;
}

function multiplied(features: readonly ResolvedFeature[], copies: number, pods: number): readonly ResolvedFeature[] {
  const isHolding = ({ hasMemory, accelerators }: ResolvedFeature): boolean => hasMemory || accelerators.length > 0;
  if (copies === 1 && (pods === 1 || !features.some(isHolding))) return features;
  const forAll = (uses: Amounts): Amounts =>
    Object.fromEntries(Object.entries(uses).map(([name, amount]) => [name, amount * (isHeld(name) ? pods : copies)]));
  return features.map((feature) => ({
    ...feature,
    models: feature.models.map((model) => ({
      ...model,
      cpu: model.cpu * copies,
      ...(model.uses && { uses: forAll(model.uses) }),
    })),
  }));
}

/** A twin's spec as numbers, or the reason that it must be set aside. */
export function resolveTwin(
  rawSpec: unknown,
  findClass: ClassLookup,
  clock: number | undefined,
  replicas?: number,
  memoryLimit?: number,
): ResolvedTwin | Cause {
  const spec = parseSpec(twinSpecSchema, rawSpec);
  if (isCause(spec)) return spec;
  const twinClass = spec.className === undefined ? undefined : findClass(spec.className);
  if (twinClass && isCause(twinClass)) return twinClass;
  if (spec.className !== undefined && !twinClass) {
    const message = `TwinClass ${spec.className} does not exist in this namespace. Apply it, or correct spec.className.`;
    return { reason: "ClassNotFound", message };
  }
  const features = mergeFeatures(spec, twinClass, clock);
  if (isCause(features)) return features;
  const setsVariables = spec.workload?.update === "Restart";
  const copies = copiesOf(spec.workload, replicas);
  const pods = Math.max(1, replicas ?? 1);
  return (
    checkNames(features, setsVariables) ??
    checkSelectionSize(features, setsVariables) ?? {
      uplink: units.rate.parse(spec.uplink) ?? NaN,
      priority: spec.priority,
      features: multiplied(features, copies, pods),
      copies,
      pods,
      baseMemory: units.parseAmount(units.memory, spec.baseMemory ?? twinClass?.baseMemory) ?? 0,
      memoryLimit,
    }
  );
}
