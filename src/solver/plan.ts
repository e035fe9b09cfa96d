import type { FlatTwin } from "./flat-twin.js";
import { sameList } from "./lists.js";

/** One item for each feature of a twin. */
export interface Selection {
  readonly items: readonly number[];
  readonly cpu: number;
  /** The lowest accuracy. */
  readonly floor: number;
  /** The CPU, plus the prices of the counted items. */
  readonly value: number;
  /** No selection that answers the same question has a lower value. */
  readonly lower: number;
}

/** One selection for each twin of a list, in the list's order. */
export type Plan = readonly Selection[];

/** A load exactly at its limit fits, whatever the order in which it was summed. */
export function withSlack(limit: number): number {
  return limit * (1 + 1e-9);
}

export function selectionOf(twin: FlatTwin, items: readonly number[], value?: number, lower = 0): Selection {
  let cpu = 0;
  let floor = Infinity;
  for (const item of items) {
    cpu += twin.cpu[item]!;
    floor = Math.min(floor, twin.accuracy[item]!);
  }
  return { items, cpu, floor, value: value ?? cpu, lower };
}

export function bandwidthOf(twin: FlatTwin, items: readonly number[]): number {
  return items.reduce((sum, item) => sum + twin.bandwidth[item]!, 0);
}

/** Infinity stands for no selection at all, which not even an unlimited uplink carries. */
export function carries(twin: FlatTwin, bandwidth: number): boolean {
  return bandwidth < Infinity && bandwidth <= withSlack(twin.uplink);
}

export function fitsUplink(twin: FlatTwin, items: readonly number[]): boolean {
  return carries(twin, bandwidthOf(twin, items));
}

export function cpuOf(plan: Plan): number {
  return plan.reduce((sum, selection) => sum + selection.cpu, 0);
}

export function floorOf(plan: Plan): number {
  return plan.reduce((floor, selection) => Math.min(floor, selection.floor), Infinity);
}

export function samePlan(a: Plan, b: Plan): boolean {
  return a.every((selection, twin) => sameList(selection.items, b[twin]!.items));
}
