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

/** A server's `spec.capacity`, as the tests write it. */
export interface SpecifiedCapacity {
  readonly cpu: number;
  readonly memory?: string;
  readonly accelerators?: readonly { readonly name: string; readonly count: number; readonly memory?: string }[];
}

interface Resource {
  readonly unit: string;
  /** The key of a model's `config` that states its cost. */
  readonly key: string;
  /** The key that states what the program needs beside its models. It counts once for a pod that has any. */
  readonly baseKey?: string;
  /** Memory is held while a model is loaded. Time is used once a period, while the model runs. */
  readonly kind: "memory" | "time";
  readonly limitIn: (capacity: SpecifiedCapacity) => number | undefined;
}

const mebibytes = (quantity?: string): number | undefined =>
  quantity === undefined ? undefined : Number(quantity.replace(/Mi$/, ""));

const gpuIn = ({ accelerators }: SpecifiedCapacity): { count: number; memory?: string } =>
  accelerators?.find(({ name }) => name === "gpu") ?? { count: 0, memory: "0Mi" };

/** The units are small enough for amounts to be whole, so sums are exact and comparisons need no slack. */
const RESOURCES: Readonly<Record<string, Resource>> = {
  cpu: { unit: "m", key: "cpuMs", kind: "time", limitIn: ({ cpu }) => Math.round(cpu * 1000) },
  memory: {
    unit: "Mi",
    key: "memoryMiB",
    baseKey: "baseMiB",
    kind: "memory",
    limitIn: ({ memory }) => mebibytes(memory),
  },
  gpu: { unit: "m", key: "gpuMs", kind: "time", limitIn: (capacity) => Math.round(gpuIn(capacity).count * 1000) },
  gpuMemory: { unit: "Mi", key: "gpuMiB", kind: "memory", limitIn: (capacity) => mebibytes(gpuIn(capacity).memory) },
};

/** An amount that cannot be read must never pass for one that fits. */
function loadFrom(source: unknown, amountOfResource: (resource: Resource) => number | undefined): Load {
  const amounts = Object.entries(RESOURCES).flatMap(([name, resource]) => {
    const amount = amountOfResource(resource);
    if (Number.isNaN(amount)) throw new Error(`The judge cannot read the ${name} of ${JSON.stringify(source)}`);
    return amount === undefined ? [] : [[name, amount] as const];
  });
  return Object.fromEntries(amounts);
}

function stated({ config }: SelectedFeature, key: string | undefined): number | undefined {
  return key !== undefined && config?.[key] !== undefined ? Number(config[key]) : undefined;
}

function loadOfModel(feature: SelectedFeature, kind: Resource["kind"]): Load {
  if (stated(feature, "cpuMs") === undefined) throw new Error(`This model states no cost: ${JSON.stringify(feature)}`);
  return loadFrom(feature, (resource) => {
    const cost = resource.kind === kind ? stated(feature, resource.key) : undefined;
    return cost !== undefined && kind === "time" ? cost / feature.periodSeconds : cost;
  });
}

/** The load of one pod that runs these models, and has those in memory. */
export function loadOfPod(running: readonly SelectedFeature[], loaded = running): Load {
  return sumOf([
    ...running.map((feature) => loadOfModel(feature, "time")),
    ...loaded.map((feature) => loadOfModel(feature, "memory")),
    mostOf(loaded.map((feature) => loadFrom(feature, ({ baseKey }) => stated(feature, baseKey)))),
  ]);
}

/** The part of a load that is memory, of the server or of an accelerator. */
export function memoryIn(load: Load): Load {
  return Object.fromEntries(Object.entries(load).filter(([name]) => RESOURCES[name]?.kind === "memory"));
}

export function capacityOf(specified: SpecifiedCapacity): Load {
  return loadFrom(specified, ({ limitIn }) => limitIn(specified));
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
export function describeLoad(load: Load): string {
  const amounts = Object.entries(load).map(([name, amount]) => `${name}=${amount}${RESOURCES[name]?.unit ?? ""}`);
  return amounts.join(",") || "nothing";
}
