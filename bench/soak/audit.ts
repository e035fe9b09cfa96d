/**
 * Judges a history of ConfigMaps, Deployments and servers. It reads loads only from what the pods are given, where
 * the soak's models state their own cost and server, and ignores the operator's accounts. A placed twin's server is
 * the Node that its template is pinned to, and for its ConfigMap the one name that the audit takes from the record.
 */
import type { Revision } from "./history.js";

/** Cores by server. */
export type Load = ReadonlyMap<string, number>;

export interface Pods {
  readonly generation: number;
  /** What the template's variable pins, if it has one. */
  readonly pinned: Load | undefined;
  readonly isRolledOut: boolean;
}

export interface Capacity {
  readonly generation: number;
  readonly cpu: number;
  readonly observedGeneration: number;
}

export interface Audit {
  readonly changes: number;
  readonly rises: number;
  /** Rises that fit only the capacity before a cut which the operator had not yet answered: they were on their way. */
  readonly crossedWithCut: number;
  readonly overloads: readonly string[];
}

/** What the models of a twin with a selector state as their server. */
export const POOL = "pool";

export function loadOf(selection: string, placedOn = POOL): Load {
  const { features } = JSON.parse(selection) as {
    features: Record<string, { config: { server: string; cores: string } }>;
  };
  const load = new Map<string, number>();
  for (const { config } of Object.values(features)) {
    const server = config.server === POOL ? placedOn : config.server;
    load.set(server, (load.get(server) ?? 0) + Number(config.cores));
  }
  return load;
}

const SLACK = 1e-6;

export function audit(
  configMaps: readonly Revision<Load>[],
  deployments: readonly Revision<Pods>[],
  servers: readonly Revision<Capacity>[],
): Audit {
  const delivered = new Map<string, Load>();
  /** What each twin's pods may run: every template since the last finished rollout. */
  const running = new Map<string, Load[]>();
  const generations = new Map<string, number>();
  /** Each server's capacities from the last one that the operator answered. The current one is last. */
  const capacities = new Map<string, Capacity[]>();
  const result = { changes: 0, rises: 0, crossedWithCut: 0, overloads: [] as string[] };

  const held = (twin: string, server: string): number =>
    Math.max(...[delivered.get(twin)!, ...(running.get(twin) ?? [])].map((each) => each.get(server) ?? 0));
  const total = (server: string): number => [...delivered.keys()].reduce((sum, twin) => sum + held(twin, server), 0);
  const list = (server: string): string =>
    [...delivered.keys()]
      .flatMap((twin) => (held(twin, server) > 0 ? `${twin} ${held(twin, server).toFixed(3)}` : []))
      .join(", ");

  const checked = (what: string, change: () => void): void => {
    const before = [...capacities.keys()].map(total);
    change();
    [...capacities].forEach(([server, recent], index) => {
      const load = total(server);
      if (load <= before[index]! + SLACK) return;
      result.rises++;
      const capacity = recent.at(-1)!.cpu;
      if (load <= capacity + SLACK) return;
      if (recent.some(({ cpu }) => load <= cpu + SLACK)) result.crossedWithCut++;
      else
        result.overloads.push(`${what} raised ${server} to ${load.toFixed(3)} of ${capacity} cores: ${list(server)}`);
    });
  };

  const onConfigMap = ({ at, name, object }: Revision<Load>): void => {
    const twin = name.replace(/-models$/, "");
    result.changes++;
    checked(`ConfigMap ${name} at revision ${at}`, () => {
      if (object) delivered.set(twin, object);
      // A deleted twin's pods are no longer a twin's.
      else for (const map of [delivered, running]) map.delete(twin);
    });
  };
  const onDeployment = ({ at, name, object }: Revision<Pods>): void => {
    const isNewTemplate = object?.generation !== generations.get(name);
    generations.set(name, object?.generation ?? 0);
    if (!object || !delivered.has(name)) return;
    checked(`Deployment ${name} at revision ${at}`, () => {
      const templates = [...(running.get(name) ?? []), ...(isNewTemplate ? [object.pinned ?? new Map()] : [])];
      running.set(name, object.isRolledOut ? templates.slice(-1) : templates);
    });
  };
  const onServer = ({ name, object }: Revision<Capacity>): void => {
    const known = [...(capacities.get(name) ?? []), object!];
    capacities.set(
      name,
      known.filter(({ generation }) => generation >= object!.observedGeneration),
    );
  };

  const timeline = [
    ...servers.map((revision) => ({ at: revision.at, replay: () => onServer(revision) })),
    ...configMaps.map((revision) => ({ at: revision.at, replay: () => onConfigMap(revision) })),
    ...deployments.map((revision) => ({ at: revision.at, replay: () => onDeployment(revision) })),
  ];
  for (const { replay } of timeline.sort((a, b) => a.at - b.at)) replay();
  return result;
}
