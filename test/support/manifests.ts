/** With a period of one second: small takes 0.1 cores, medium 0.5 and large 1. */
export const MODELS = [
  { name: "small", accuracy: 0.6, input: "1Mbit", cpuTime: "100ms", config: { uri: "s3://models/small.onnx" } },
  { name: "medium", accuracy: 0.8, input: "2Mbit", cpuTime: "500ms" },
  { name: "large", accuracy: 0.9, input: "4Mbit", cpuTime: "1s" },
];

export const features = (models: object[] = MODELS) => [{ name: "vision", period: "1s", models }];

export function server(name: string, cpu: unknown, spec: object = {}, labels?: object) {
  return { kind: "ExecutionServer", metadata: { name, labels }, spec: { capacity: { cpu }, ...spec } };
}

export function twin(name: string, spec: object = {}) {
  return {
    kind: "DigitalTwin",
    metadata: { name },
    spec: { serverRef: { name: "hall" }, uplink: "100Mbps", features: features(), ...spec },
  };
}

/** A twin that runs in the Deployment of its own name. */
export function twinWithPods(name: string, workload: object = {}, spec: object = {}) {
  return twin(name, { workload: { kind: "Deployment", name, ...workload }, ...spec });
}

export function workload(
  name: string,
  { kind = "Deployment", managed = true, container = {}, sidecars = [] as object[] } = {},
) {
  return {
    apiVersion: "apps/v1",
    kind,
    metadata: { name, labels: managed ? { "twinpick.dev/managed": "true" } : {} },
    spec: {
      selector: { matchLabels: { app: name } },
      template: {
        metadata: { labels: { app: name } },
        spec: { containers: [{ name: "twin", image: "twin:1", ...container }, ...sidecars] },
      },
    },
  };
}
