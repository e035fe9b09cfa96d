import type { NodeState } from "../../api/placement.js";
import { duration } from "../../api/units.js";
import { reportedState, stateOf } from "../../plan/pools.js";
import type { ServerEntry } from "../cache/entries.js";
import type { NodeCache } from "../cache/node-cache.js";

const DEFAULT_FAILOVER = "60s";

export interface Verdict {
  readonly states: ReadonlyMap<string, NodeState>;
  /** When the first Node that is not Ready will count as lost. */
  readonly changesAt: number;
}

/**
 * Judges the Nodes of a pool's servers. It times an absence by this process's clock, and never compares that with a Node's.
 * A new leader therefore starts each wait afresh, unless the server's status says that it is over.
 */
export class NodeStates {
  /** By server: when its pool was last without any Ready Node. Infinity while it is. */
  private readonly blackouts = new Map<string, number>();

  constructor(private readonly nodes: NodeCache) {}

  /** Undefined while nothing is known of the Nodes as they are now. */
  judge(servers: readonly ServerEntry[], now: number): Verdict | undefined {
    const access = servers.some(({ nodeName }) => nodeName !== undefined) ? this.nodes.access() : "Readable";
    if (access === undefined) return undefined;
    // That is far more often the control plane's fault, or the network's, and Nodes come back from it one by one.
    const isBlackout = access === "Readable" && servers.every(({ nodeName }) => this.nodes.isDown(nodeName));
    let changesAt = Infinity;

    const stateOfServer = ({ key, nodeName, failoverAfter, status }: ServerEntry): NodeState => {
      if (isBlackout || this.blackouts.get(key) === Infinity) this.blackouts.set(key, isBlackout ? Infinity : now);
      if (nodeName === undefined) return "NoNode";
      if (access === "Forbidden") return "NodeUnreadable";
      const node = this.nodes.get(nodeName);
      if (!node) return "NodeLost";
      const wasOver = node.wasNeverReady && reportedState(status) === "NodeLost";
      const since = Math.max(wasOver ? -Infinity : (node.downSince ?? Infinity), this.blackouts.get(key) ?? -Infinity);
      const lostAt = since + 1000 * (duration.parse(failoverAfter ?? DEFAULT_FAILOVER) ?? Infinity);
      if (lostAt > now) changesAt = Math.min(changesAt, lostAt);
      return stateOf(node, lostAt <= now);
    };
    return { states: new Map(servers.map((server) => [server.key, stateOfServer(server)])), changesAt };
  }

  forget(serverKey: string): void {
    this.blackouts.delete(serverKey);
  }
}
