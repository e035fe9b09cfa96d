import type { Logger } from "pino";
import type { Finding } from "../api/conditions.js";
import type { KubeClient } from "../kube/client.js";
import type { ClusterCache } from "./cache/cluster-cache.js";
import type { ServerEntry } from "./cache/entries.js";
import type { Measurer } from "./measure/measurer.js";
import type { Metrics } from "./report/metrics.js";
import type { SolverThreads } from "./solve/solver-threads.js";
import type { Worklist } from "./worklist.js";
import type { WriteGate } from "./write-gate.js";
import type { Writer } from "./writer.js";

/** What the parts of one term of leadership share. */
export interface Context {
  readonly client: KubeClient;
  readonly view: ClusterCache;
  readonly writer: Writer;
  readonly measurer: Measurer;
  readonly placer: {
    settle(namespace: string): Promise<number>;
    conditionOf(server: ServerEntry): Finding | undefined;
  };
  readonly solver: SolverThreads;
  readonly metrics: Metrics;
  readonly log: Logger;
  /** Aborts when the term ends. */
  readonly signal: AbortSignal;
  /** Whether this replica's shard has the server. Every shard answers for servers that do not exist. */
  readonly isOurs: (serverKey: string) => boolean;
}

/** What the stages of one server share. */
export interface ServerContext extends Context {
  readonly worklist: Worklist;
  readonly gate: WriteGate;
}
