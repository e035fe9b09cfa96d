import type { TwinStatus, WorkloadSpec } from "../../api/digital-twin.js";
import type { ServerStatus } from "../../api/execution-server.js";
import { keyOf, splitKey } from "../../api/names.js";
import { hasCode } from "../../kube/errors.js";
import { WatchCache, type WatchContext } from "../../kube/watch-cache.js";
import { serversOf } from "../../delivery/record.js";
import { workloadKeyOf } from "../../plan/references.js";
import type { NodeLookup } from "../../plan/resolve-server.js";
import { bySeniority } from "../../plan/seniority.js";
import { viewWorkload, type RawWorkload, type WorkloadView } from "../../delivery/workload.js";
import { OWN_CONFIG_MAPS, toConfigMapEntry, type ConfigMapEntry, type RawConfigMap } from "./config-maps.js";
import * as entries from "./entries.js";
import type { CustomObject, Entry, NodeEntry, RawNode, ServerEntry, TwinEntry } from "./entries.js";
import { configMapKeyOf, Ledger, ownerKeyOf } from "../../delivery/ledger.js";
import { Multimap } from "../../delivery/multimap.js";
import { CLASSES, CONFIG_MAPS, NODES, SERVERS, TWINS, WORKLOADS } from "./resources.js";

/** What a change means for work under way on a server, from the most urgent to the least. */
export type Change = "Capacity" | "Spec" | "Delivery" | "Status";

export interface Listener {
  readonly serverChanged: (serverKey: string, change: Change) => void;
  /** Something that this twin once had may be left over. */
  readonly twinLeft: (twinKey: string) => void;
}

type WorkloadCache = WatchCache<RawWorkload, WorkloadView>;

const targetOf = (twin: TwinEntry | undefined): string | undefined =>
  twin?.workload && workloadKeyOf(twin.namespace, twin.workload);
const carriedBy = (view: WorkloadView | undefined): string | undefined =>
  view?.twin && keyOf({ namespace: view.namespace, name: view.twin });

/** The watched objects and their indexes. It turns each change into the servers that it touches. */
export class ClusterCache {
  readonly servers: WatchCache<CustomObject<ServerStatus>, ServerEntry>;
  readonly twins: WatchCache<CustomObject<TwinStatus>, TwinEntry>;
  readonly classes: WatchCache<CustomObject, Entry>;
  readonly configMaps: WatchCache<RawConfigMap, ConfigMapEntry>;
  readonly workloads: Readonly<Record<WorkloadSpec["kind"], WorkloadCache>>;
  readonly ledger = new Ledger();
  readonly twinsByServer = new Multimap();
  /** The workloads that carry each twin's selection. */
  readonly workloadsByTwin = new Multimap();
  private readonly twinsByClass = new Multimap();
  private readonly twinsByWorkload = new Multimap();
  private readonly twinsByConfigMap = new Multimap();
  private readonly serversByNode = new Multimap();
  private readonly nodes: WatchCache<RawNode, NodeEntry>;
  private nodeWatch: Promise<void> | undefined;

  constructor(
    context: WatchContext,
    namespace: string | undefined,
    private readonly listener: Listener,
  ) {
    this.servers = new WatchCache(context, {
      resource: SERVERS,
      namespace,
      reduce: entries.toServerEntry,
      onChange: (...change) => this.serverChanged(...change),
    });
    this.twins = new WatchCache(context, {
      resource: TWINS,
      namespace,
      reduce: entries.toTwinEntry,
      onChange: (...change) => this.twinChanged(...change),
    });
    this.classes = new WatchCache<CustomObject, Entry>(context, {
      resource: CLASSES,
      namespace,
      reduce: entries.toEntry,
      onChange: (key) => this.touchServersOf(this.twinsByClass.get(key), "Spec"),
    });
    this.configMaps = new WatchCache(context, {
      resource: CONFIG_MAPS,
      namespace,
      selector: OWN_CONFIG_MAPS,
      reduce: toConfigMapEntry,
      onChange: (...change) => this.configMapChanged(...change),
    });
    // Unlabelled workloads are watched too, to tell them from missing ones without polling.
    const workloadCache = (kind: WorkloadSpec["kind"]): WorkloadCache =>
      new WatchCache(context, {
        resource: WORKLOADS[kind],
        namespace,
        reduce: (raw) => viewWorkload(kind, raw),
        onChange: (key, ...change) => this.workloadChanged(`${kind}/${key}`, ...change),
      });
    this.workloads = { Deployment: workloadCache("Deployment"), StatefulSet: workloadCache("StatefulSet") };
    const onHealthChange = (): void => this.touchNodeServers([...this.serversByNode.keys()]);
    this.nodes = new WatchCache(
      { ...context, onHealthChange },
      {
        resource: NODES,
        reduce: entries.toNodeEntry,
        onChange: (name, previous, current) => {
          const isHeartbeat = previous && current && previous.allocatableCPU === current.allocatableCPU;
          if (!isHeartbeat) this.touchNodeServers([name]);
        },
      },
    );
  }

  /** Why nothing may be planned now. Nodes are optional, and concern only the servers that follow one. */
  get problem(): string | undefined {
    const broken = this.required.find(({ problem }) => problem);
    return broken && `${broken.resource.plural}: ${broken.problem?.message ?? ""}`;
  }

  async run(): Promise<void> {
    await Promise.all(this.required.map((cache) => cache.run()));
    await this.nodeWatch;
  }

  /** Undefined until it is known whether Nodes can be read. */
  nodeLookup(): NodeLookup | undefined {
    if (this.nodes.listed) return (name) => this.nodes.get(name);
    if (!hasCode(this.nodes.problem, 403)) return undefined;
    return () => ({
      reason: "NodeUnreadable",
      message:
        "spec.capacity.fromNode: the operator may not list and watch Nodes. Grant that, or set spec.capacity.cpu.",
    });
  }

  workload(workloadKey: string): WorkloadView | undefined {
    const { namespace: kind, name: key } = splitKey(workloadKey);
    return this.workloads[kind as WorkloadSpec["kind"]].get(key);
  }

  /** The oldest twin that names a workload. */
  ownerOf(workloadKey: string): TwinEntry | undefined {
    return this.twinsAt(this.twinsByWorkload.get(workloadKey)).sort(bySeniority)[0];
  }

  twinsAt(keys: Iterable<string>): TwinEntry[] {
    return [...keys].flatMap((key) => this.twins.get(key) ?? []);
  }

  private get required(): Pick<WorkloadCache, "run" | "problem" | "resource">[] {
    return [this.servers, this.twins, this.classes, this.configMaps, ...Object.values(this.workloads)];
  }

  private touchServersOf(twinKeys: Iterable<string>, change: Change): void {
    for (const twin of this.twinsAt(twinKeys)) this.listener.serverChanged(twin.serverKey, change);
  }

  private touchHeldServers(twinKey: string, change: Change): void {
    for (const server of serversOf(this.ledger.get(twinKey)?.delivery)) this.listener.serverChanged(server, change);
  }

  private touchNodeServers(nodeNames: readonly string[]): void {
    for (const name of nodeNames) {
      for (const server of this.serversByNode.get(name)) this.listener.serverChanged(server, "Capacity");
    }
  }

  private serverChanged(key: string, previous: ServerEntry | undefined, current: ServerEntry | undefined): void {
    this.serversByNode.move(key, [previous?.nodeName], [current?.nodeName]);
    // Started on first use, so that an operator without the permission never asks.
    if (current?.nodeName !== undefined) this.nodeWatch ??= this.nodes.run();
    const sameLabels = JSON.stringify(previous?.labels) === JSON.stringify(current?.labels);
    const isSameSpec = previous?.specId === current?.specId && sameLabels;
    this.listener.serverChanged(key, isSameSpec ? "Status" : "Capacity");
    if (previous?.recommends && !isSameSpec) {
      for (const twinKey of this.twinsByServer.get(key)) this.listener.twinLeft(twinKey);
    }
  }

  private twinChanged(key: string, previous: TwinEntry | undefined, current: TwinEntry | undefined): void {
    const change = previous?.specId === current?.specId ? "Status" : "Spec";
    this.touchHeldServers(key, change);
    for (const twin of [previous, current]) if (twin) this.listener.serverChanged(twin.serverKey, change);
    if (change === "Status") return;

    this.twinsByServer.move(key, [previous?.serverKey], [current?.serverKey]);
    this.twinsByClass.move(key, [previous?.classKey], [current?.classKey]);
    this.twinsByConfigMap.move(key, [previous?.configMapKey], [current?.configMapKey]);
    this.twinsByWorkload.move(key, [targetOf(previous)], [targetOf(current)]);
    for (const target of [targetOf(previous), targetOf(current)]) {
      if (target === undefined) continue;
      this.touchServersOf(this.twinsByWorkload.get(target), "Delivery");
      const carried = carriedBy(this.workload(target));
      if (carried) this.listener.twinLeft(carried);
    }
    if (previous?.uid !== current?.uid) this.closeIfGone(key);
    if (previous) this.listener.twinLeft(key);
  }

  private configMapChanged(
    key: string,
    previous: ConfigMapEntry | undefined,
    current: ConfigMapEntry | undefined,
  ): void {
    this.touchServersOf(this.twinsByConfigMap.get(key), "Delivery");
    const before = previous && ownerKeyOf(previous);
    const after = current && ownerKeyOf(current);
    for (const twinKey of new Set([before, after])) if (twinKey) this.touchHeldServers(twinKey, "Delivery");
    if (before && before !== after) this.closeIfGone(before);
    if (!current || !after) return;
    this.ledger.read(current);
    this.touchHeldServers(after, "Delivery");
    if (!this.twins.get(after)) this.listener.twinLeft(after);
  }

  /** A load is held until both the twin that was given it and its ConfigMap are gone. */
  private closeIfGone(twinKey: string): void {
    const configMap = this.configMaps.get(configMapKeyOf(twinKey));
    const isOwnerGone = this.twins.get(twinKey)?.uid !== this.ledger.get(twinKey)?.ownerUid;
    if (isOwnerGone && (configMap && ownerKeyOf(configMap)) !== twinKey) this.ledger.close(twinKey);
  }

  private workloadChanged(key: string, previous: WorkloadView | undefined, current: WorkloadView | undefined): void {
    const carried = carriedBy(current);
    this.workloadsByTwin.move(key, [carriedBy(previous)], [carried]);
    this.touchServersOf(this.twinsByWorkload.get(key), "Delivery");
    if (carried && !this.ownerOf(key)) this.listener.twinLeft(carried);
  }
}
