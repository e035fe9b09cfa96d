import type { Random } from "../../src/solver/random.js";
import { type Load, risen } from "../../tools/harness/load.js";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import type { Watched } from "../../tools/harness/pods/history.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { memoryLimit } from "../../tools/harness/pods/test-pod.js";
import type { Manifest } from "../../tools/harness/api.js";
import type { Capacity } from "./audit.js";
import { templateOf, versionOf } from "./orders.js";

const LOADS = { small: 100, large: 600 };
/** The first rejects a twin. Most have room for one or two large models, with or without a small pod to spare. */
const CAPACITIES = [300, 500, 900, 900, 1000, 1000, 1400, 1500, 2500];
/** In MiB. A pod holds 24 with the small model, 56 with the large one, and 72 while it has loaded both. */
const MEMORY = { base: 8, models: { small: 16, large: 48 } };
/** The first rejects a twin. Four twins hold 96 with small models, and 32 more for each large one. */
const MEMORIES = [88, 96, 128, 128, 144, 160, 184, 512];
const HEADROOMS = [0, 0, 24];

export interface SoakTwin {
  readonly name: string;
  readonly server: string;
  readonly kind: "Deployment" | "StatefulSet";
  readonly strategy?: object;
  readonly reloads?: boolean;
}

/** One twin for each way of taking up a change that must never overload. */
function twinsOn(server: string): SoakTwin[] {
  return [
    { name: `${server}-default`, server, kind: "Deployment" },
    { name: `${server}-recreate`, server, kind: "Deployment", strategy: { type: "Recreate" } },
    { name: `${server}-stateful`, server, kind: "StatefulSet" },
    { name: `${server}-reload`, server, kind: "Deployment", reloads: true },
  ];
}

export interface Edit {
  readonly at: number;
  readonly kind: string;
  readonly text: string;
}

/** A user with a fleet that is always full, and a seeded stream of things to do to it. */
export class User {
  readonly twins: readonly SoakTwin[];
  readonly capacities = new Map<string, Capacity[]>();
  /** The workloads' versions that are the user's rollbacks. */
  readonly rollbacks = new Set<string>();
  private readonly deleted = new Map<SoakTwin, "twin" | "twin and workload">();
  private floor = 0.8;

  constructor(
    private readonly site: Site,
    private readonly random: Random,
    readonly servers: readonly string[],
  ) {
    this.twins = servers.flatMap(twinsOn);
  }

  async createFleet(): Promise<void> {
    for (const [index, name] of this.servers.entries()) {
      // The first server starts short of CPU, and the others of memory.
      const limit = index === 0 ? { cpu: 1000, memory: 184 } : { cpu: 1500, memory: 128 };
      this.capacities.set(name, [{ at: 0, limit }]);
      const capacity = { cpu: `${limit.cpu}m`, memory: `${limit.memory}Mi` };
      await this.site.api.create(server(capacity.cpu, { capacity, maxRestarts: 2 }, name));
    }
    for (const each of this.twins) {
      await this.site.api.create(this.neediestTwin(each));
      await this.site.api.create(this.workload(each));
    }
  }

  async edit(): Promise<Edit> {
    const at = Date.now();
    const made = (kind: string, what: string): Edit => ({ at, kind, text: `USER, ${kind}: ${what}` });
    const [missing] = this.deleted.keys();
    if (missing && this.random() < 0.3) {
      await this.bringBack(missing);
      return made("twins brought back", missing.name);
    }

    const target = this.pick(this.twins.filter((each) => !this.deleted.has(each)));
    const draw = this.random();
    if (draw < 0.08) {
      await this.site.killOperator();
      return made("operator kills", "it stays away for the next edit");
    }
    if (draw < 0.15) return made("changes of CPU", await this.changeCpu(target.server));
    if (draw < 0.25) return made("changes of memory", await this.changeMemory(target.server));
    if (draw < 0.37 && this.deleted.size < 3) {
      const what = draw < 0.29 ? "twin" : "twin and workload";
      this.deleted.set(target, what);
      await this.site.api.delete("DigitalTwin", target.name);
      if (what !== "twin") await this.site.api.delete(target.kind, target.name);
      return made("deletions", `${what} ${target.name}`);
    }
    if (draw < 0.55 && !target.reloads) {
      await this.rollBack(target);
      return made("rollbacks", target.name);
    }
    await this.site.edit(this.neediestTwin(target));
    return made("swaps", `${target.name} is the neediest`);
  }

  private pick<Item>(items: readonly Item[]): Item {
    return items[Math.floor(this.random() * items.length)]!;
  }

  /** Its small model is worse than any before it, so it takes the room of another twin's large one. */
  private neediestTwin({ name, server, kind, reloads }: SoakTwin): Manifest {
    this.floor *= 0.999;
    const workload = { kind, ...(reloads && { update: "Reload", reloadDelay: "3s" }) };
    return twin(name, { server, loads: LOADS, memory: MEMORY, floor: this.floor, workload });
  }

  private async bringBack(target: SoakTwin): Promise<void> {
    await this.site.api.create(this.neediestTwin(target));
    if (this.deleted.get(target) !== "twin") await this.site.api.create(this.workload(target));
    this.deleted.delete(target);
  }

  private workload({ name, kind, strategy, reloads }: SoakTwin): Manifest {
    const behaviour = { stopSeconds: this.pick([0, 3, 6]), followsFile: reloads, switchSeconds: 1 };
    // Under Reload, the lower limit has room for either model but not for both.
    const container = memoryLimit(reloads ? this.pick([56, 72]) : 56);
    return this.site.workload(name, { ...behaviour, kind, container, spec: { strategy } });
  }

  private changeCpu(name: string): Promise<string> {
    const cpu = this.pick(CAPACITIES);
    return this.changeCapacity(name, { cpu: `${cpu}m` }, { cpu });
  }

  private changeMemory(name: string): Promise<string> {
    const memory = this.pick(MEMORIES);
    const fields = { memory: `${memory}Mi`, memoryHeadroom: `${this.pick(HEADROOMS)}Mi` };
    return this.changeCapacity(name, fields, { memory });
  }

  private async changeCapacity(name: string, fields: object, changed: Load): Promise<string> {
    const capacities = this.capacities.get(name)!;
    const before = capacities.at(-1)!.limit;
    const sent = Date.now();
    await this.site.api.patch("ExecutionServer", name, { spec: { capacity: fields } });
    // More room may be used as soon as it is sent, and a cut counts only once it is stored.
    capacities.push({ at: risen(before, changed).length > 0 ? sent : Date.now(), limit: { ...before, ...changed } });
    return `${name} to ${JSON.stringify(fields)}`;
  }

  /** The write of `kubectl rollout undo`, made here so that its answer says which version is the user's. */
  private async rollBack({ kind, name }: SoakTwin): Promise<void> {
    const { api, history } = this.site;
    const current = (await api.get<Watched>(kind, name))!;
    const earlier = history
      .of(kind, name)
      .filter(({ object }) => object.metadata.uid === current.metadata.uid)
      .map(({ object }) => templateOf(object))
      .findLast((template) => JSON.stringify(template) !== JSON.stringify(templateOf(current)));
    if (earlier === undefined) return;
    const rolledBack = await api.client.request<Watched>({
      method: "PATCH",
      path: api.path(kind, name),
      query: { fieldManager: "kubectl" },
      contentType: "application/json-patch+json",
      body: [{ op: "replace", path: "/spec/template", value: earlier }],
    });
    this.rollbacks.add(versionOf(rolledBack));
  }
}
