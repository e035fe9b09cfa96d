import { feature, server, twin } from "./manifests.js";

export const model = (name: string, accuracy: number, fields: object = {}) => ({
  name,
  accuracy,
  input: "1kB",
  cpuTime: "100ms",
  ...fields,
});

/** 100Mi, 300Mi and 600Mi, at 100m of CPU each. */
export const LADDER = [
  model("small", 0.7, { memory: "100Mi" }),
  model("medium", 0.8, { memory: "300Mi" }),
  model("large", 0.9, { memory: "600Mi" }),
];

/** Keeps 0.4 of it busy, and holds 1Gi on it. */
export const ON_GPU = model("fast", 0.95, { accelerator: { name: "gpu", time: "400ms", memory: "1Gi" } });

export const box = (capacity: object, spec: object = {}, metadata: object = {}) =>
  server(undefined, { capacity: { cpu: 4, ...capacity }, ...spec }, metadata);

export const offering = (name: string, models: object[] = LADDER, spec: object = {}) =>
  twin(name, { features: [feature("f", { models })], ...spec });

export function deployment(name: string, limits: Record<string, unknown>, replicas = 1) {
  const containers = Object.entries(limits).map(([name, memory]) => ({ name, resources: { limits: { memory } } }));
  return {
    apiVersion: "apps/v1",
    kind: "Deployment",
    metadata: { name },
    spec: { replicas, template: { spec: { containers } } },
  };
}
