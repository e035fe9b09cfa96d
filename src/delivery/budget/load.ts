/** The arithmetic of loads. Nothing here names a resource. */
import { isAbove } from "../../api/units.js";

/** An amount by resource name. A resource that is left out is not used. */
export type Load = Readonly<Record<string, number>>;

/** Applies `operation` to each resource's amounts, which come in the order of `loads`. */
export function combine(loads: readonly Load[], operation: (amounts: number[]) => number): Load {
  const result: Record<string, number> = {};
  for (const load of loads) {
    for (const resource in load) result[resource] ??= operation(loads.map((each) => each[resource] ?? 0));
  }
  return result;
}

export const sum = (amounts: readonly number[]): number => amounts.reduce((total, amount) => total + amount, 0);

export const added = (loads: readonly Load[]): Load => combine(loads, sum);
export const larger = (...loads: Load[]): Load => combine(loads, (amounts) => Math.max(...amounts));
export const smaller = (...loads: Load[]): Load => combine(loads, (amounts) => Math.min(...amounts));
export const scaled = (load: Load, factor: number): Load => combine([load], ([amount = 0]) => amount * factor);

export function only(load: Load, isWanted: (resource: string) => boolean): Load {
  return Object.fromEntries(Object.entries(load).filter(([resource]) => isWanted(resource)));
}

/** The resources of which `load` has more than `other`. */
export function excess(load: Load, other: Load = {}): string[] {
  return Object.keys(load).filter((resource) => isAbove(load[resource] ?? 0, other[resource] ?? 0));
}

export const exceeds = (load: Load, other?: Load): boolean => excess(load, other).length > 0;

export const isSameLoad = (a: Load = {}, b: Load = {}): boolean => !exceeds(a, b) && !exceeds(b, a);
