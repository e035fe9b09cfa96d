/** The models of simulated twins. A model's name is its load, so that the judge needs nothing of the operator's. */
import type { DeliveryRecord } from "../../../src/delivery/objects/record.js";

export const SERVER = "ns/hall";
export const MiB = 2 ** 20;

/** CPU alone, or with memory in MiB. */
export type Target = number | readonly [cpu: number, memory: number];

/** In MiB: what a program that states memory needs by itself, and for a second model that never changes. */
export const BASE = 1;
export const STAYING = 2;

export const cpuOf = (model: string) => Number(model.split("/")[0]);
export const memoryOf = (model: string) => Number(model.split("/")[1] ?? 0);
export const podMemory = (target: Target) => (typeof target === "number" ? 0 : BASE + STAYING + target[1]);

export const modelsIn = (selection: string): [feature: string, model: string][] =>
  Object.entries<any>(JSON.parse(selection).features).map(([feature, { model }]) => [feature, model]);

export function assignment(target: Target, replicas = 1): DeliveryRecord {
  const isPlain = typeof target === "number";
  const choice = (model: string) => ({ model, accuracy: 1, periodSeconds: 1 });
  const features = isPlain ? { f: choice(String(target)) } : { f: choice(target.join("/")), g: choice(`0/${STAYING}`) };
  return {
    selection: JSON.stringify({ admitted: true, features }),
    server: SERVER,
    cpu: isPlain ? target : target[0],
    uplink: "0bps",
    ...(!isPlain && {
      uses: { memory: podMemory(target) * MiB * replicas },
      pods: replicas > 1 ? replicas : undefined,
    }),
  };
}

/** A spec that lists just the models of a selection. */
export function resolved(selection: string): any {
  const features = modelsIn(selection).map(([name, model]) => ({
    name,
    periodSeconds: 1,
    models: [{ name: model, cpu: cpuOf(model), uses: { memory: memoryOf(model) * MiB } }],
  }));
  return { features, baseMemory: BASE * MiB, pods: 1 };
}
