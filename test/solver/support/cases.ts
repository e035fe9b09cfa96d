import type { Bound, Model, Problem, Solution, Twin } from "../../../src/solver/index.js";

/** Park and Miller's generator. */
export function dice(seed: number) {
  let state = (Math.imul(seed + 1, 2654435761) >>> 1) % 2147483646 || 1;
  const next = () => (state = (state * 48271) % 2147483647) / 2147483647;
  next();
  const int = (low: number, high: number) => low + Math.floor(next() * (high - low + 1));
  return {
    next,
    int,
    pick: <T>(list: readonly T[]) => list[int(0, list.length - 1)],
    shuffle: <T>(list: readonly T[]) =>
      list
        .map((entry) => ({ entry, key: next() }))
        .sort((a, b) => a.key - b.key)
        .map(({ entry }) => entry),
  };
}
export type Dice = ReturnType<typeof dice>;

export const range = (count: number) => Array.from({ length: count }, (_, position) => position);
export const total = (list: readonly number[]) => list.reduce((sum, entry) => sum + entry, 0);

/** SOLVER_CASES=50 runs fifty times the usual number of cases. */
export const seeds = (count: number) => range(count * Number(process.env.SOLVER_CASES ?? 1));

export const bothPaths: [string, boolean][] = [
  ["without bounds", false],
  ["with bounds", true],
];

export const flavours = {
  distinct: { accuracy: (d: Dice) => d.next(), cost: (d: Dice) => 10 * d.next() },
  "ties and zero costs": { accuracy: (d: Dice) => d.int(0, 4) / 4, cost: (d: Dice) => d.int(0, 4) },
  "tenths that do not add up exactly": { accuracy: (d: Dice) => d.next(), cost: (d: Dice) => d.int(1, 9) / 10 },
  "magnitudes from 1e-6 to 1e12": { accuracy: (d: Dice) => d.next(), cost: (d: Dice) => 10 ** (18 * d.next() - 6) },
};
export type Flavour = keyof typeof flavours;
export const allFlavours = Object.keys(flavours) as Flavour[];

interface Size {
  twins: [number, number];
  features: [number, number];
  models: [number, number];
}
const TINY: Size = { twins: [1, 4], features: [1, 3], models: [1, 3] };

/** Limits are often the exact load of some selection, so that exact fits are common. */
export function randomProblem(seed: number, flavour: Flavour, withBounds: boolean, size = TINY): Problem {
  const d = dice(seed);
  const { accuracy, cost } = flavours[flavour];
  const someLoad = (twin: Pick<Twin, "features">, field: "cpu" | "bandwidth") =>
    total(twin.features.map(({ models }) => d.pick(models)[field]));
  const twins: Twin[] = [];
  for (const position of range(d.int(...size.twins))) {
    const name = `ns/t${position}`;
    const standing = { priority: d.pick([0, 0, 0, 1]), created: d.pick([undefined, 1, 2, 3]) };
    if (position > 0 && flavour === "ties and zero costs" && d.next() < 0.4) {
      twins.push({ ...d.pick(twins), name, ...standing });
      continue;
    }
    const features = range(d.int(...size.features)).map((feature) => ({
      name: `f${feature}`,
      minAccuracy: d.next() < 0.1 ? accuracy(d) / 2 : undefined,
      models: range(Math.max(d.int(...size.models), d.int(...size.models))).map((model): Model => ({
        name: `m${model}`,
        accuracy: accuracy(d),
        cpu: cost(d),
        bandwidth: cost(d),
      })),
    }));
    const uplink = someLoad({ features }, "bandwidth") * d.pick([1, 1, 1, 1.3, 2, 0.8]);
    const running = d.next() < 0.3 ? features.map(() => d.pick(["m0", "m1", "m2", "gone", undefined])) : undefined;
    twins.push({ name, uplink, features, running, ...standing });
  }
  const capacity = total(twins.map((twin) => someLoad(twin, "cpu"))) * d.pick([1, 1, 1, 1.2, 0.8, 0.6]);
  const count = (share: number) => d.int(0, Math.ceil(twins.length * share));
  const bounds = range(d.int(1, 4)).map((): Bound => ({
    feature: `f${d.int(0, 1)}`,
    model: `m${d.int(0, 2)}`,
    ...d.pick([{ min: count(0.6) }, { max: count(0.5) }, { min: count(0.3), max: count(0.7) }]),
  }));
  return { capacity, twins, ...(withBounds && { bounds }) };
}

/**
 * The problem with memory, an accelerator and limits of the twins' own, and perhaps with shared models. Twins that were
 * alike stay so, and limits are again often the exact load of some plan.
 */
export function withResources(problem: Problem, seed: number, flavour: Flavour, shares: boolean): Problem {
  const d = dice(seed + 7919);
  const { cost } = flavours[flavour];
  const catalogue = range(shares ? 4 : 0).map((model) => ({
    name: `s${model}`,
    uses: { memory: cost(d), ...(d.next() < 0.3 && { gpu: cost(d) }) },
  }));
  const known = new Map<Twin["features"], Pick<Twin, "features" | "limits">>();
  const someModels = ({ features }: Pick<Twin, "features">) => features.map(({ models }) => d.pick(models));
  const ownUse = (models: Model[], name: string) => total(models.map(({ uses }) => uses?.[name] ?? 0));
  const twins = problem.twins.map((twin): Twin => {
    const features = twin.features.map((feature) => ({
      ...feature,
      models: feature.models.map((model): Model => {
        const shared = shares && d.next() < 0.7 ? d.pick(catalogue) : undefined;
        return { ...model, shared, uses: { memory: shared ? 0 : cost(d), ...(d.next() < 0.4 && { gpu: cost(d) }) } };
      }),
    }));
    const limits = d.next() < 0.3 ? { memory: ownUse(someModels({ features }), "memory") } : undefined;
    if (!known.has(twin.features)) known.set(twin.features, { features, limits });
    return { ...twin, ...known.get(twin.features) };
  });
  const someUse = (name: string) => {
    const models = twins.flatMap(someModels);
    const loaded = [...new Set(models.map(({ shared }) => shared))];
    return (ownUse(models, name) + total(loaded.map((each) => each?.uses[name] ?? 0))) * d.pick([1, 1, 1.2, 1.5, 0.8]);
  };
  const capacity = problem.capacity * d.pick([1, 1.5, 3]);
  return { ...problem, capacity, twins, resources: { memory: someUse("memory"), gpu: someUse("gpu") } };
}

/** Many twins, few catalogues, and three accuracies that all features share. */
export function tiedFleet(count: number, withBounds: boolean, seed = 1): Problem {
  const d = dice(seed);
  const twins = range(count).map((position): Twin => {
    const rate = d.pick([1, 2, 4]);
    const features = range(4).map((feature) => ({
      name: `f${feature}`,
      models: range(4).map((model) => ({
        name: `m${model}`,
        accuracy: 0.6 + model / 10,
        cpu: (rate * (1 + model * model + (feature % 2))) / 10,
        bandwidth: rate * (1 + ((model + feature) % 3) + model),
      })),
    }));
    return { name: `ns/t${d.int(0, 1e6)}-${position}`, uplink: rate * d.pick([18, 19, 24]), features };
  });
  const bounds = [
    { feature: "f0", model: "m3", min: 100 },
    { feature: "f1", model: "m2", max: 250 },
    { feature: "f2", model: "m1", min: 300, max: 600 },
  ];
  return { capacity: 4400, twins, ...(withBounds && { bounds }) };
}

/** The problem as the operator poses it once the solution runs. */
export function nowRunning(problem: Problem, solution: Solution): Problem {
  const results = new Map(solution.twins.map((result) => [result.name, result]));
  const twins = problem.twins.map((twin) => {
    const result = results.get(twin.name);
    return { ...twin, running: result?.admitted ? result.models : undefined };
  });
  return { ...problem, twins };
}

/** A twin with one feature, "f", whose models are given as [accuracy, cpu, bandwidth]. */
export function simpleTwin(name: string, models: Record<string, number[]>, rest: Partial<Twin> = {}): Twin {
  const list = Object.entries(models).map(([name, [accuracy, cpu, bandwidth = 0]]) => ({
    name,
    accuracy,
    cpu,
    bandwidth,
  }));
  return { name, uplink: 10, features: [{ name: "f", models: list }], ...rest };
}
