import { setMaxListeners } from "node:events";
import type { Logger } from "pino";
import type { KubeClient } from "../kube/client.js";
import { messageOf } from "../kube/errors.js";
import type { LabelSelector } from "../kube/label-selector.js";
import { WorkQueue } from "../kube/work-queue.js";
import { ClusterCache, type Change } from "./cache/cluster-cache.js";
import type { Context } from "./context.js";
import type { Metrics } from "./report/metrics.js";
import type { OperatorOptions } from "./options.js";
import { ServerReconciler } from "./server-reconciler.js";
import { SolverPool } from "./solve/solver-pool.js";
import { cleanUp } from "./deliver/clean-up.js";
import { Writer } from "./writer.js";

/** How long writes that are under way get to finish once the term has ended. */
const DRAIN_MS = 3000;

export interface ControllerSetup {
  readonly client: KubeClient;
  readonly metrics: Metrics;
  readonly log: Logger;
  readonly options: OperatorOptions;
  readonly shard: LabelSelector;
  readonly leads: () => boolean;
}

/** One term of leadership. Its caches are listed after the term began, so they hold all that the last leader wrote. */
export class Controller {
  private readonly context: Context;
  private readonly term = new AbortController();
  private readonly drain = new AbortController();
  private readonly reconcilers = new Map<string, ServerReconciler>();
  private readonly servers: WorkQueue;
  private readonly cleanUps: WorkQueue;
  /** Keys whose turn came while the caches could not be trusted. */
  private readonly postponed = { servers: new Set<string>(), cleanUps: new Set<string>() };

  constructor({ client, metrics, log, options, shard, leads }: ControllerSetup) {
    const { signal } = this.term;
    setMaxListeners(0, signal, this.drain.signal);
    const view = new ClusterCache(
      {
        client,
        log,
        signal,
        watchSeconds: options.watchTimeout,
        onRestart: (kind) => metrics.watchRestarts.inc({ kind }),
        onHealthChange: () => this.resume(),
      },
      options.namespace,
      { serverChanged: (key, change) => this.serverChanged(key, change), twinLeft: (key) => this.cleanUps.add(key) },
    );
    const mayWrite = (): boolean => !signal.aborted && leads();
    const writer = new Writer({ client, view, metrics, log, signal: this.drain.signal, mayWrite });
    const onCrash = (error: Error): void => {
      metrics.workerRestarts.inc();
      metrics.countError("solver");
      log.error({ error: error.message }, "a solver thread crashed");
    };
    const pool = new SolverPool({ size: options.workers, heapMiB: options.workerMemory, onCrash });
    const isOurs = (key: string): boolean => {
      const server = view.servers.get(key);
      return !server || shard.matches(server.labels);
    };
    this.context = { client, view, writer, pool, metrics, log, signal, isOurs };
    this.servers = this.queue("servers", (key) => this.reconcile(key));
    this.cleanUps = this.queue("cleanUps", (key) => cleanUp(key, this.context));
  }

  /** Why it is not working now. */
  get problem(): string | undefined {
    return this.context.view.problem;
  }

  get queueDepth(): number {
    return this.servers.depth + this.postponed.servers.size;
  }

  /** Runs until `ended` resolves. */
  async run(ended: Promise<unknown>): Promise<void> {
    const { view, pool, metrics } = this.context;
    const watching = view.run();
    await Promise.race([ended, watching]);
    this.term.abort();
    const cutOff = setTimeout(() => this.drain.abort(), DRAIN_MS);
    await Promise.all([this.servers.stop(), this.cleanUps.stop(), pool.close(), watching]);
    clearTimeout(cutOff);
    for (const key of this.reconcilers.keys()) metrics.removeServer(key);
  }

  private queue(name: "servers" | "cleanUps", handle: (key: string) => Promise<void>): WorkQueue {
    return new WorkQueue({
      idleMs: 50,
      maxDelayMs: 1000,
      concurrency: 16,
      handle: async (key) => {
        if (this.problem === undefined) await handle(key);
        else this.postponed[name].add(key);
      },
      onError: (key, error) => {
        this.context.metrics.countError("reconcile");
        this.context.log.error({ key, error: messageOf(error) }, "reconcile failed");
      },
    });
  }

  private resume(): void {
    if (this.problem !== undefined) return;
    this.context.log.info("watching");
    for (const name of ["servers", "cleanUps"] as const) {
      for (const key of this.postponed[name]) this[name].addAfter(key, 0);
      this.postponed[name].clear();
    }
  }

  private serverChanged(key: string, change: Change): void {
    this.reconcilers.get(key)?.notify(change);
    this.servers.add(key);
  }

  private async reconcile(key: string): Promise<void> {
    const { view, pool, metrics, isOurs } = this.context;
    if (!isOurs(key) || (!view.servers.get(key) && view.twinsByServer.get(key).size === 0)) {
      this.reconcilers.delete(key);
      pool.forget(key);
      metrics.removeServer(key);
      return;
    }
    const reconciler = this.reconcilers.get(key) ?? new ServerReconciler(key, this.context);
    this.reconcilers.set(key, reconciler);
    const stopTimer = metrics.reconcileSeconds.startTimer();
    const lookAgainMs = await reconciler.reconcile().finally(stopTimer);
    if (lookAgainMs < Infinity) this.servers.addAfter(key, lookAgainMs);
  }
}
