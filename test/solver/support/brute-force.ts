import type { Model, Problem, Twin } from "../../../src/solver/index.js";
import { total } from "./cases.js";

export const fits = (load: number, limit: number) => load <= limit * (1 + 1e-9);
export const cpuOf = (models: readonly Model[]) => total(models.map((model) => model.cpu));
export const bandwidthOf = (models: readonly Model[]) => total(models.map((model) => model.bandwidth));

/** Several times faster than `flat`. */
const joined = <T>(lists: readonly (readonly T[])[]) => ([] as T[]).concat(...lists);

function product<T>(choices: readonly (readonly T[])[]): T[][] {
  return choices.reduce<T[][]>((heads, tails) => heads.flatMap((head) => tails.map((tail) => [...head, tail])), [[]]);
}

/** What the models take of a resource, each for itself. */
export const ownUse = (models: readonly Model[], name: string) => total(models.map(({ uses }) => uses?.[name] ?? 0));

/** What a plan takes of a resource. A shared model counts once, at the largest figure that any twin gives it. */
export function useOf(problem: Problem, plan: readonly Model[][], name: string) {
  const models = joined(plan);
  const loaded = [...new Set(models.flatMap(({ shared }) => shared?.name ?? []))];
  const offered = loaded.length > 0 ? problem.twins.flatMap((twin) => twin.features.flatMap((f) => f.models)) : [];
  const figureOf = (model: string) =>
    Math.max(...offered.map(({ shared }) => (shared?.name === model ? (shared.uses[name] ?? 0) : 0)));
  return ownUse(models, name) + total(loaded.map(figureOf));
}

export const keepsResources = (problem: Problem, plan: readonly Model[][], margin = 1) =>
  Object.entries(problem.resources ?? {}).every(([name, limit]) => fits(useOf(problem, plan, name), limit * margin));

export const keepsLimits = ({ limits = {} }: Twin, models: readonly Model[]) =>
  Object.entries(limits).every(([name, limit]) => fits(ownUse(models, name), limit));

/** Every selection within the twin's uplink, its own limits and its features' least accuracies. */
export function selectionsOf(twin: Twin): Model[][] {
  const allowed = twin.features.map(({ models, minAccuracy = 0 }) => models.filter((m) => m.accuracy >= minAccuracy));
  return product(allowed).filter((models) => fits(bandwidthOf(models), twin.uplink) && keepsLimits(twin, models));
}

/** The uses of each bounded model, beside the tightest bounds on it. */
export function usesOf({ bounds = [] }: Problem, twins: readonly Twin[], plan: readonly Model[][]) {
  const uses: { count: number; min: number; max: number }[] = [];
  bounds.forEach(({ feature, model }, position) => {
    const same = bounds.filter((other) => other.feature === feature && other.model === model);
    if (bounds.indexOf(same[0]) !== position) return;
    const max = Math.min(...same.map((bound) => bound.max ?? Infinity));
    const min = Math.min(max, Math.max(...same.map((bound) => bound.min ?? 0)));
    const users = twins.filter((twin, t) =>
      twin.features.some((f, k) => f.name === feature && plan[t][k].name === model),
    );
    uses.push({ count: users.length, min, max });
  });
  return uses;
}

export const shortfallOf = (uses: ReturnType<typeof usesOf>) =>
  total(uses.map(({ count, min }) => Math.max(0, min - count)));

/** A plan's CPU and uses, if it fits and keeps the `max` bounds. */
function costsIfAllowed(problem: Problem, twins: readonly Twin[], plan: readonly Model[][]) {
  const cpu = total(plan.map(cpuOf));
  if (!fits(cpu, problem.capacity) || !keepsResources(problem, plan)) return undefined;
  const uses = usesOf(problem, twins, plan);
  return uses.every(({ count, max }) => count <= max) ? { cpu, uses } : undefined;
}

/** Every allowed plan for these twins. */
export function plansOf(problem: Problem, twins: readonly Twin[]) {
  return product(twins.map(selectionsOf))
    .map((plan) => {
      const costs = costsIfAllowed(problem, twins, plan);
      return costs && { cpu: costs.cpu, shortfall: shortfallOf(costs.uses), accuracies: sortedAccuracies(plan) };
    })
    .filter((plan) => plan !== undefined);
}

export const sortedAccuracies = (plan: readonly Model[][]) =>
  joined(plan)
    .map((model) => model.accuracy)
    .sort((a, b) => a - b);

export function admitted(problem: Problem): Twin[] {
  const queue = problem.twins.toSorted(
    (a, b) =>
      (b.priority ?? 0) - (a.priority ?? 0) ||
      Number(!a.running) - Number(!b.running) ||
      (a.created ?? 1e300) - (b.created ?? 1e300) ||
      (a.name < b.name ? -1 : 1),
  );
  const taken: Twin[] = [];
  for (const twin of queue) {
    const twins = [...taken, twin];
    if (product(twins.map(selectionsOf)).some((plan) => costsIfAllowed(problem, twins, plan))) taken.push(twin);
  }
  return problem.twins.filter((twin) => taken.includes(twin));
}

/** The plans that come closest to the `min` bounds. */
export function closestPlans(problem: Problem, twins: readonly Twin[]) {
  const plans = plansOf(problem, twins);
  const least = plans.reduce((low, { shortfall }) => Math.min(low, shortfall), Infinity);
  return plans.filter(({ shortfall }) => shortfall === least);
}

/** The leximin optimum among those. */
export function bestPlan(problem: Problem, twins: readonly Twin[]) {
  return closestPlans(problem, twins).reduce((best, plan) => {
    const differs = plan.accuracies.findIndex((accuracy, position) => accuracy !== best.accuracies[position]);
    return differs >= 0 && plan.accuracies[differs] > best.accuracies[differs] ? plan : best;
  });
}
