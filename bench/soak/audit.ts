/**
 * Judges a history of ConfigMaps, Deployments and servers. It reads loads only from what the pods are given, where
 * the soak's models state their own cost and server, and ignores the operator's accounts. A placed twin's server is
 * the Node that its template is pinned to, and for its ConfigMap the one name that the audit takes from the record.
 */
import {
  describeLoad,
  judgeRise,
  type Load,
  loadOfPod,
  mostOf,
  risen,
  type SelectedFeature,
  sumOf,
} from "../../tools/harness/load.js";
import type { Revision } from "./history.js";

export type LoadByServer = ReadonlyMap<string, Load>;

export interface Pods {
  readonly generation: number;
  /** Of the selection in the template's variable, if it has one. */
  readonly loads: LoadByServer | undefined;
  readonly isRolledOut: boolean;
}

export interface Capacity {
  readonly generation: number;
  readonly limit: Load;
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

export function loadsOf(selection: string, placedOn = POOL): LoadByServer {
  const { features } = JSON.parse(selection) as {
    features: Record<string, SelectedFeature & { config: { server: string } }>;
  };
  const models = Object.values(features);
  const server = models[0]?.config.server;
  return new Map(server === undefined ? [] : [[server === POOL ? placedOn : server, loadOfPod(models)]]);
}

export function audit(
  configMaps: readonly Revision<LoadByServer>[],
  deployments: readonly Revision<Pods>[],
  servers: readonly Revision<Capacity>[],
): Audit {
  const delivered = new Map<string, LoadByServer>();
  /** What each twin's pods may run: every template since the last finished rollout. */
  const running = new Map<string, LoadByServer[]>();
  const generations = new Map<string, number>();
  /** Each server's capacities from the last one that the operator answered. The current one is last. */
  const capacities = new Map<string, Capacity[]>();
  const result = { changes: 0, rises: 0, crossedWithCut: 0, overloads: [] as string[] };

  const held = (twin: string, server: string): Load =>
    mostOf([delivered.get(twin)!, ...(running.get(twin) ?? [])].map((loads) => loads.get(server) ?? {}));
  const total = (server: string): Load => sumOf([...delivered.keys()].map((twin) => held(twin, server)));
  const list = (server: string): string =>
    [...delivered.keys()]
      .filter((twin) => risen({}, held(twin, server)).length > 0)
      .map((twin) => `${twin} ${describeLoad(held(twin, server))}`)
      .join(", ");

  const checked = (what: string, change: () => void): void => {
    const before = [...capacities.keys()].map(total);
    change();
    [...capacities].forEach(([server, recent], index) => {
      const load = total(server);
      const resources = risen(before[index]!, load);
      if (resources.length === 0) return;
      result.rises++;
      const limits = recent.map(({ limit }) => limit);
      const verdict = judgeRise(load, resources, limits);
      if (verdict === "fittedEarlier") result.crossedWithCut++;
      if (verdict !== "overload") return;
      const amounts = `${describeLoad(load)} of ${describeLoad(limits.at(-1)!)}`;
      result.overloads.push(`${what} raised ${server} to ${amounts}: ${list(server)}`);
    });
  };

  const onConfigMap = ({ at, name, object }: Revision<LoadByServer>): void => {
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
      const templates = [...(running.get(name) ?? []), ...(isNewTemplate ? [object.loads ?? new Map()] : [])];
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
