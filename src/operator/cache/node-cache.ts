import { Multimap } from "../../delivery/multimap.js";
import { hasCode } from "../../kube/errors.js";
import { WatchCache, type WatchContext } from "../../kube/watch-cache.js";
import type { NodeLookup } from "../../plan/resolve-server.js";
import { toNodeEntry, type NodeEntry, type RawNode } from "./entries.js";
import { NODES } from "./resources.js";

/** The Nodes, for the servers whose capacity follows one. */
export class NodeCache {
  /** Started on first use, so that an operator without the permission never asks. */
  running: Promise<void> | undefined;
  private readonly serversByNode = new Multimap();
  private readonly cache: WatchCache<RawNode, NodeEntry>;

  constructor(context: WatchContext, onCapacityChange: (serverKey: string) => void) {
    const touch = (nodeNames: Iterable<string>): void => {
      for (const name of nodeNames) for (const server of this.serversByNode.get(name)) onCapacityChange(server);
    };
    this.cache = new WatchCache(
      { ...context, onHealthChange: () => touch(this.serversByNode.keys()) },
      {
        resource: NODES,
        reduce: toNodeEntry,
        onChange: (name, previous, current) => {
          const isHeartbeat = previous && current && previous.allocatableCPU === current.allocatableCPU;
          if (!isHeartbeat) touch([name]);
        },
      },
    );
  }

  follow(serverKey: string, previous: string | undefined, current: string | undefined): void {
    this.serversByNode.move(serverKey, [previous], [current]);
    if (current !== undefined) this.running ??= this.cache.run();
  }

  /** Undefined until it is known whether Nodes can be read. */
  lookup(): NodeLookup | undefined {
    if (this.cache.listed) return (name) => this.cache.get(name);
    if (!hasCode(this.cache.problem, 403)) return undefined;
    return () => ({
      reason: "NodeUnreadable",
      message:
        "spec.capacity.fromNode: the operator may not list and watch Nodes. Grant that, or set spec.capacity.cpu.",
    });
  }
}
