import { hasCode } from "../../src/kube/errors.js";
import type { Random } from "../../src/solver/random.js";
import type { Api, Manifest } from "../../tools/harness/api.js";
import { addNode, cordon, setNodeReady } from "../../tools/harness/nodes.js";
import { POOL } from "./audit.js";
import { times, uniform } from "../solver/fleets.js";

export const SERVERS = ["north", "south", "west"];
const TWINS = times(36, (index) => `twin-${index}`);
/** The first twelve restart their Deployment, the next four reload it, and the rest have none. */
const updateOf = (twin: string): string | undefined =>
  ["Restart", "Restart", "Restart", "Reload"][TWINS.indexOf(twin) >> 2];

/** One write, to be repeated until the API server answers. */
export type Edit = (api: Api) => Promise<unknown>;

function put(manifest: Manifest & { spec: object }): Edit {
  return (api) =>
    api
      .patch(manifest.kind, manifest.metadata.name, [{ op: "replace", path: "/spec", value: manifest.spec }], "json")
      .catch((error: unknown) => (hasCode(error, 404) ? api.create(manifest) : Promise.reject(error as Error)));
}

/** A fleet that is always close to full, and a seeded stream of edits to it. */
export class Edits {
  constructor(private readonly random: Random) {}

  initial(): Edit[] {
    return [
      (api) => api.create({ kind: "ServiceAccount", metadata: { name: "default" } }),
      ...SERVERS.flatMap((server): Edit[] => [(api) => addNode(api, server), this.server(server)]),
      ...[...SERVERS, POOL].map((server) => this.twinClass(server)),
      ...TWINS.filter(updateOf).map((twin) => this.deployment(twin)),
      ...TWINS.map((twin) => this.twin(twin)),
    ];
  }

  next(): Edit {
    const draw = this.random();
    if (draw < 0.12) return this.server(this.pick(SERVERS));
    if (draw < 0.17) return this.twinClass(this.pick([...SERVERS, POOL]));
    if (draw < 0.22) return this.node(this.pick(SERVERS));
    const twin = this.pick(TWINS);
    if (draw < 0.7) return this.twin(twin);
    const uplink = `${uniform(this.random, 2, 14).toFixed(1)}Mbps`;
    const edit: Edit =
      draw < 0.8
        ? (api) => api.delete("DigitalTwin", twin)
        : (api) => api.patch("DigitalTwin", twin, { spec: { uplink } });
    return (api) =>
      edit(api).catch((error: unknown) => (hasCode(error, 404) ? undefined : Promise.reject(error as Error)));
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.random() * items.length)]!;
  }

  private whole(least: number, most: number): number {
    return Math.round(uniform(this.random, least, most));
  }

  /** Each model's config states its costs and server, so that a selection can be audited on its own. */
  private model(rank: number, server: string, base: number): object {
    const isOnGpu = this.random() < 0.25 * rank;
    const size = 1 + 2 * rank;
    const cpu = this.whole(30, 120) * (isOnGpu ? 1 : size);
    const memory = this.whole(20, 80) * size;
    const gpu = isOnGpu ? { time: this.whole(50, 300), memory: this.whole(100, 400) } : undefined;
    return {
      name: `m${rank}`,
      accuracy: Number((0.6 + 0.1 * rank + this.pick([0, 0.02, 0.05])).toFixed(2)),
      input: `${uniform(this.random, 1, 2 + 2 * rank).toFixed(1)}Mbit`,
      cpuTime: `${cpu}ms`,
      memory: `${memory}Mi`,
      ...(gpu && { accelerator: { name: "gpu", time: `${gpu.time}ms`, memory: `${gpu.memory}Mi` } }),
      config: {
        server,
        cpuMs: String(cpu),
        memoryMiB: String(memory),
        baseMiB: String(base),
        ...(gpu && { gpuMs: String(gpu.time), gpuMiB: String(gpu.memory) }),
      },
    };
  }

  /** What a twin or a class runs. */
  private program(server: string): { baseMemory: string; features: object[] } {
    const base = this.whole(10, 40);
    const features = times(2, (feature) => ({
      name: `f${feature}`,
      period: "1s",
      models: times(3, (rank) => this.model(rank, server, base)),
    }));
    return { baseMemory: `${base}Mi`, features };
  }

  /** Any of its resources may be the one that binds. Now and then memory is not limited, or the GPU is gone. */
  private capacity(): object {
    const memory = { memory: `${this.whole(1000, 4000)}Mi`, memoryHeadroom: `${this.pick([0, 0, 100, 300])}Mi` };
    const gpu = { name: "gpu", count: this.pick([0.25, 0.5, 2]), memory: `${this.whole(300, 1500)}Mi` };
    return {
      cpu: Number(uniform(this.random, 1.2, 6).toFixed(2)),
      ...(this.random() < 0.85 && memory),
      ...(this.random() < 0.75 && { accelerators: [gpu] }),
    };
  }

  /** Each Node has its server's name, and is cordoned or not Ready about half of the time. */
  private node(name: string): Edit {
    const [isCordon, isWell] = [this.random() < 0.4, this.random() < 0.7];
    return (api) => (isCordon ? cordon(api, name, !isWell) : setNodeReady(api, name, isWell));
  }

  private server(name: string): Edit {
    const bounds = [
      { feature: "f0", model: "m2", max: this.pick([0, 2, 4]) },
      { feature: "f1", model: "m1", min: this.pick([1, 3]) },
    ];
    const spec = {
      capacity: this.capacity(),
      nodeName: name,
      failoverAfter: "500ms",
      maxRestarts: this.pick([1, 3, "100%"]),
      ...(this.random() < 0.3 && { modelBounds: bounds }),
    };
    return put({ kind: "ExecutionServer", metadata: { name, labels: { wing: name === "west" ? "b" : "a" } }, spec });
  }

  private twinClass(server: string): Edit {
    return put({ kind: "TwinClass", metadata: { name: server }, spec: this.program(server) });
  }

  /** Half of the time with a selector, and now and then a spec that gets the twin set aside. */
  private twin(name: string): Edit {
    const server = this.random() < 0.5 ? POOL : this.pick(SERVERS);
    const program = this.program(server);
    const update = updateOf(name);
    const setsRequest = (): boolean => update === "Restart" && this.random() < 0.5;
    const faults = [
      { className: "missing" },
      { serverRef: { name: "missing" }, serverSelector: undefined },
      { serverRef: undefined, serverSelector: { matchLabels: { wing: "missing" } } },
      { className: undefined, features: [program.features[0], program.features[0]] },
    ];
    const spec = {
      ...(server === POOL
        ? { serverSelector: this.pick([{}, { matchLabels: { wing: "a" } }]) }
        : { serverRef: { name: server } }),
      uplink: `${uniform(this.random, 3, 14).toFixed(1)}Mbps`,
      priority: this.pick([0, 0, 0, 1, 2]),
      ...(this.random() < 0.3 ? { className: server } : program),
      ...(update && { workload: { name, update, setCPURequest: setsRequest(), setMemoryRequest: setsRequest() } }),
      ...(this.random() < 0.06 && this.pick(faults)),
    };
    return put({ kind: "DigitalTwin", metadata: { name }, spec });
  }

  /** Some have a memory limit that rules out their twin's larger models. */
  private deployment(name: string): Edit {
    const container = { name: "twin", image: "twin", resources: this.pick([{}, {}, { limits: { memory: "300Mi" } }]) };
    const template = { metadata: { labels: { app: name } }, spec: { containers: [container] } };
    const metadata = { name, labels: { "twinpick.dev/managed": "true" } };
    return put({ kind: "Deployment", metadata, spec: { selector: { matchLabels: { app: name } }, template } });
  }
}
