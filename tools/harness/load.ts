/**
 * The judge of overload for the pod tests and both soaks. It shares no code with the operator, whose mistakes it must
 * catch. Test models state their own costs in their `config`, so a selection alone gives its load.
 */

/** Amounts by resource. A load has none of a resource that it leaves out, and a capacity sets no limit on one. */
export type Load = Readonly<Record<string, number>>;

/** One feature of a selection, with the model that it runs. */
export interface SelectedFeature {
  readonly periodSeconds: number;
  readonly config?: Readonly<Record<string, string>>;
}

export interface Resource {
  readonly unit: string;
  readonly usedBy: (feature: SelectedFeature) => number;
  /** Converts this resource's number in a server's `spec.capacity`. */
  readonly fromSpec: (amount: number) => number;
}

/** The units are small enough for amounts to be whole, so sums are exact and comparisons need no slack. */
export const RESOURCES: Readonly<Record<string, Resource>> = {
  cpu: {
    unit: "m",
    usedBy: ({ config, periodSeconds }) => Number(config?.cpuMs) / periodSeconds,
    fromSpec: (cores) => Math.round(cores * 1000),
  },
};

export function loadOfFeature(feature: SelectedFeature, resources = RESOURCES): Load {
  const amounts = Object.entries(resources).map(([name, { usedBy }]) => [name, usedBy(feature)] as const);
  for (const [name, amount] of amounts) {
    if (Number.isNaN(amount)) throw new Error(`This model does not give its ${name}: ${JSON.stringify(feature)}`);
  }
  return Object.fromEntries(amounts);
}

export function capacityOf(specified: Readonly<Record<string, number>>, resources = RESOURCES): Load {
  const amounts = Object.entries(specified).map(([name, amount]) => {
    const resource = resources[name];
    if (!resource) throw new Error(`The judge of overload does not know the resource ${name}.`);
    return [name, resource.fromSpec(amount)] as const;
  });
  return Object.fromEntries(amounts);
}

export function amountOf(load: Load, resource: string): number {
  return load[resource] ?? 0;
}

function combine(loads: readonly Load[], merge: (amounts: number[]) => number): Load {
  const resources = new Set(loads.flatMap((load) => Object.keys(load)));
  return Object.fromEntries([...resources].map((name) => [name, merge(loads.map((load) => amountOf(load, name)))]));
}

export function sumOf(loads: readonly Load[]): Load {
  return combine(loads, (amounts) => amounts.reduce((sum, amount) => sum + amount, 0));
}

export function without(load: Load, part: Load): Load {
  return combine([load, part], ([whole = 0, taken = 0]) => whole - taken);
}

/** The most of each resource, which may come from different loads. */
export function mostOf(loads: readonly Load[]): Load {
  return combine(loads, (amounts) => Math.max(...amounts));
}

export function leastOf(loads: readonly Load[]): Load {
  return combine(loads, (amounts) => Math.min(...amounts));
}

/** The resources of which `after` has more. */
export function risen(before: Load, after: Load): string[] {
  return Object.keys(after).filter((name) => amountOf(after, name) > amountOf(before, name));
}

export function fits(load: Load, capacity: Load, resources = Object.keys(load)): boolean {
  return resources.every((name) => amountOf(load, name) <= (capacity[name] ?? Infinity));
}

/**
 * Judges a load of which `resources` have just risen. The others may be over after a cut, which is not this rise's doing.
 * `capacities` are those that the rise may have been decided under, with the present one last.
 */
export function judgeRise(
  load: Load,
  resources: string[],
  capacities: readonly Load[],
): "fits" | "fittedEarlier" | "overload" {
  const fitting = capacities.map((capacity) => fits(load, capacity, resources));
  if (fitting.at(-1)) return "fits";
  return fitting.includes(true) ? "fittedEarlier" : "overload";
}

/** As in `cpu=1500m`. */
export function describeLoad(load: Load, resources = RESOURCES): string {
  const amounts = Object.entries(load).map(([name, amount]) => `${name}=${amount}${resources[name]?.unit ?? ""}`);
  return amounts.join(",") || "nothing";
}
