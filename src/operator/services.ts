import type { Logger } from "pino";
import type { KubeClient } from "../kube/client.js";
import type { ClusterCache } from "./cache/cluster-cache.js";
import type { Metrics } from "./report/metrics.js";

/** What every part of one term of leadership has. */
export interface Services {
  readonly client: KubeClient;
  readonly view: ClusterCache;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Aborts when the term ends. */
  readonly signal: AbortSignal;
  /** Whether this replica's shard has the server. Every shard answers for servers that do not exist. */
  readonly isOurs: (serverKey: string) => boolean;
}
