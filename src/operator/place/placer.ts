import { isDeepStrictEqual } from "node:util";
import type { Finding } from "../../api/conditions.js";
import { splitKey } from "../../api/names.js";
import { describeMove, type NodeState, type TwinPlacement } from "../../api/placement.js";
import { messageOf } from "../../kube/errors.js";
import { runBatch } from "../../kube/run-batch.js";
import { findPools, reportedState, schedulable, type Pool } from "../../plan/pools.js";
import type { ServerEntry, TwinEntry } from "../cache/entries.js";
import type { Services } from "../services.js";
import type { SolverThreads } from "../solve/solver-threads.js";
import type { Writer } from "../writer.js";
import { WriteGate } from "../write-gate.js";
import { NodeStates } from "./node-states.js";
import { poolRequest } from "./pool-request.js";

/** However fast changes come, a server waits for no more placements than this before it plans. */
const MOST_ROUNDS = 3;
const WRITE_TRIES = 3;

export interface PlacerListener {
  /** A namespace has to be placed again. */
  readonly onDue: (namespace: string) => void;
  /** A server's Schedulable condition has changed. */
  readonly onState: (serverKey: string) => void;
}

/**
 * Writes `status.placement`, which every shard then reads as it reads a `serverRef`. A pool is placed by the shard that
 * has its first server, and each write is conditional on the twin's version, so a twin never has two placements.
 */
export class Placer {
  readonly gate: WriteGate;
  private readonly nodeStates: NodeStates;
  private readonly states = new Map<string, NodeState>();
  /** By namespace. */
  private readonly dueAt = new Map<string, number>();
  private readonly running = new Map<string, Promise<void>>();

  constructor(
    private readonly context: Services & { readonly writer: Writer; readonly solver: SolverThreads },
    private readonly listener: PlacerListener,
  ) {
    this.nodeStates = new NodeStates(context.view.nodes);
    this.gate = new WriteGate(context, (key) => this.touch(splitKey(key).namespace));
  }

  /** Does nothing for a namespace in which no twin has a selector. */
  touch(namespace: string): void {
    if (!this.dueAt.has(namespace) && this.context.view.selecting.get(namespace).size === 0) return;
    this.dueAt.set(namespace, 0);
    this.listener.onDue(namespace);
  }

  conditionOf({ key, nodeName }: ServerEntry): Finding | undefined {
    const state = this.states.get(key);
    return state && schedulable(state, nodeName);
  }

  /** Places what is due, and returns the milliseconds after which to look again even if nothing changes. */
  async settle(namespace: string): Promise<number> {
    const wait = (): number => Math.max(0, (this.dueAt.get(namespace) ?? Infinity) - performance.now());
    for (let round = 0; round < MOST_ROUNDS && (wait() === 0 || this.running.has(namespace)); round++) {
      if (this.context.view.problem !== undefined || this.context.signal.aborted) break;
      const run = this.running.get(namespace) ?? this.attempt(namespace).finally(() => this.running.delete(namespace));
      this.running.set(namespace, run);
      await run;
    }
    return wait();
  }

  /** It never throws: the servers go on with the twins that they have. */
  private async attempt(namespace: string): Promise<void> {
    const { metrics, log, signal, view } = this.context;
    this.dueAt.set(namespace, Infinity);
    const attempt = { kind: "placement", key: `${namespace}/`, intent: "" } as const;
    let againAt = Infinity;
    try {
      againAt = await this.placeAll(namespace);
      this.gate.clear(attempt);
    } catch (error) {
      if (signal.aborted) return;
      this.gate.putOff(attempt, messageOf(error));
      metrics.countError("reconcile");
      log.error({ namespace, error: messageOf(error) }, "cannot place");
    }
    const dueAt = Math.min(this.dueAt.get(namespace) ?? Infinity, againAt);
    if (dueAt === Infinity && view.selecting.get(namespace).size === 0) this.dueAt.delete(namespace);
    else this.dueAt.set(namespace, dueAt);
  }

  /** Returns when a Node will next count as lost. */
  private async placeAll(namespace: string): Promise<number> {
    const { view, isOurs } = this.context;
    const isHere = (key: string): boolean => splitKey(key).namespace === namespace;
    const serversAt = (keys: readonly string[]): ServerEntry[] => keys.flatMap((key) => view.servers.get(key) ?? []);
    const twins = view.twinsAt(view.selecting.get(namespace));
    const selectors = twins.map(({ name, matchLabels = {} }) => ({ namespace, name, matchLabels }));
    const pools = findPools(serversAt([...view.servers.keys()].filter(isHere)), selectors);

    const now = performance.now();
    const judged = pools.flatMap((pool) => {
      const verdict = this.nodeStates.judge(serversAt(pool.servers), now);
      return verdict ? { pool, ...verdict } : [];
    });
    // A pool that cannot be judged yet keeps the verdicts in its statuses, which a new leader goes by.
    const reported = pools.flatMap(({ servers }) =>
      serversAt(servers).map(({ key, status }) => [key, reportedState(status)] as const),
    );
    const states = new Map([...reported, ...judged.flatMap((each) => [...each.states])]);
    for (const key of new Set([...states.keys(), ...[...this.states.keys()].filter(isHere)])) {
      this.setState(key, states.get(key));
    }
    // All are read before any is awaited, so that they are of one moment.
    await Promise.all(
      judged.filter(({ pool }) => isOurs(pool.servers[0] ?? "")).map(({ pool }) => this.placePool(pool)),
    );
    return Math.min(...judged.map(({ changesAt }) => changesAt));
  }

  private setState(serverKey: string, state: NodeState | undefined): void {
    if (state === this.states.get(serverKey)) return;
    if (state) this.states.set(serverKey, state);
    else {
      this.states.delete(serverKey);
      this.nodeStates.forget(serverKey);
    }
    this.listener.onState(serverKey);
  }

  private async placePool(pool: Pool): Promise<void> {
    const { view, solver, signal, log } = this.context;
    const twins = view.twinsAt(pool.matches.keys());
    const started = performance.now();
    const { placements } = await solver.place(poolRequest(view, pool, this.states));
    const changes = twins.flatMap((twin) => {
      const placement = placements.get(twin.key);
      return placement && !isDeepStrictEqual(placement, twin.placement) ? { twin, placement } : [];
    });
    if (changes.length === 0) return;
    log.info({ servers: pool.servers, changes: changes.length, ms: Math.round(performance.now() - started) }, "placed");
    // Those that give way come first, for the sake of servers in other shards, which do not wait for the last write.
    changes.sort((a, b) => Number(b.placement.noRoom ?? false) - Number(a.placement.noRoom ?? false));
    await runBatch(
      changes,
      async ({ twin, placement }) => {
        const attempt = { kind: "placement", key: twin.key, intent: twin.specId } as const;
        if (!this.gate.barOf(attempt)) await this.gate.run(attempt, () => this.write(twin, placement));
      },
      () => signal.aborted || this.gate.isFull("placement"),
    );
  }

  private async write(placed: TwinEntry, placement: TwinPlacement): Promise<string | undefined> {
    const { view, writer } = this.context;
    for (let tries = 0; tries < WRITE_TRIES; tries++) {
      const twin = view.twins.get(placed.key);
      // Whatever changed it has made the namespace due again.
      if (twin?.specId !== placed.specId) return undefined;
      if (!(await writer.status(view.twins, twin, { observedGeneration: -1, ...twin.status, placement }))) continue;
      const message = placement.server !== twin.placement?.server && describeMove(placement);
      if (message)
        await writer.event({ ...twin, resource: view.twins.resource }, { type: "Normal", reason: "Moved", message });
      return undefined;
    }
    return "its status keeps changing";
  }
}
