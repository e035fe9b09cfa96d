import { server, twin } from "./manifests.js";

/** A server whose twins keep a solver thread busy for seconds, and need more than a small heap. */
export function slowFleet(name: string, twins: number) {
  let state = 1;
  const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
  const model = (index: number) => {
    const [accuracy, trade] = [(index + random()) / 32, random()];
    return {
      name: `m${index}`,
      accuracy,
      cpuTime: `${(1 + trade + accuracy).toFixed(6)}ms`,
      input: `${(2 - trade).toFixed(6)}Mbit`,
    };
  };
  const features = () =>
    Array.from({ length: 128 }, (_, index) => ({
      name: `f${index}`,
      period: "1s",
      models: Array.from({ length: 32 }, (_, m) => model(m)),
    }));
  const twinClass = { kind: "TwinClass", metadata: { name }, spec: { features: features() } };
  const member = (index: number) =>
    twin(`${name}-${index}`, {
      serverRef: { name },
      className: name,
      features: undefined,
      uplink: `${170 + index / 10}Mbps`,
    });
  return [twinClass, ...Array.from({ length: twins }, (_, index) => member(index)), server(name, twins * 0.29)];
}
