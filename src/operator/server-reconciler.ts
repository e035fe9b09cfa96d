import { isCause, isWaiting } from "../api/conditions.js";
import { splitKey } from "../api/names.js";
import { isGrowth } from "../delivery/record.js";
import type { Change } from "./cache/cluster-cache.js";
import type { Context } from "./context.js";
import { Deliverer, type TwinOutcome } from "./deliver/deliverer.js";
import { Reporter } from "./report/reporter.js";
import { runBatch } from "../kube/run-batch.js";
import { ServerPlanner, SolverError, type Planned } from "./solve/server-planner.js";

/** However fast changes come, each stage gets this long, so that a busy server still makes progress. */
const LEAST_STAGE_MS = 200;
/** ConfigMap, workload, release, and the growth that they make room for. More rounds wait for the next pass. */
const ROUNDS_PER_PASS = 6;
/** A ring of waiting moves is closed by a status on some other server, of which this one hears nothing. */
const RING_CHECK_MS = 5000;
/** With more twin statuses than this to write, the server's does not wait for them. */
const FEW_STATUSES = 100;

/** One server's loop: plan, deliver, report. It keeps nothing that cannot be read from the cluster again. */
export class ServerReconciler {
  private readonly planner: ServerPlanner;
  private readonly deliverer: Deliverer;
  private readonly reporter: Reporter;
  /** What has changed since the current pass read it. */
  private readonly changes = new Set<Change>();

  constructor(
    private readonly key: string,
    private readonly context: Context,
  ) {
    this.planner = new ServerPlanner(key, context);
    this.deliverer = new Deliverer(key, context);
    this.reporter = new Reporter(key, context);
  }

  notify(change: Change): void {
    this.changes.add(change);
  }

  /** Returns the milliseconds after which to look again even if nothing changes. */
  async reconcile(): Promise<number> {
    const started = performance.now();
    const planned = await this.plan();
    if (!planned) return Infinity;
    const outcomes = await this.deliver(planned);
    if (this.changes.has("Capacity")) return 0;
    await this.report(planned, outcomes);

    if (outcomes.some(({ outcome }) => outcome && "step" in outcome)) return LEAST_STAGE_MS;
    const isMoveWaiting = outcomes.some((item) => waitsFor(item) === "WaitingForCapacity" && this.isElsewhere(item));
    const nextChance = Math.min(this.deliverer.nextChance(started), this.reporter.failures.nextChance(started));
    return Math.min(nextChance, isMoveWaiting ? RING_CHECK_MS : Infinity);
  }

  private async plan(): Promise<Planned | undefined> {
    const entry = this.context.view.servers.get(this.key);
    try {
      this.changes.clear();
      const planned = await this.planner.plan();
      if (!this.changes.has("Spec") && !this.changes.has("Capacity")) return planned;
      // The burst went on during the solve. Delivering both plans would restart some pods twice.
      this.changes.clear();
      return await this.planner.plan();
    } catch (error) {
      if (error instanceof SolverError && !this.context.signal.aborted) {
        const message = `The solver failed, and is tried again; twins keep what they have. ${error.message}`;
        await this.reporter.forServer(entry, { reason: "SolverFailed", message })?.();
      }
      throw error;
    }
  }

  private async deliver(planned: Planned): Promise<TwinOutcome[]> {
    const shouldStop = this.stopOn("Spec");
    for (let round = 1; ; round++) {
      this.changes.delete("Delivery");
      const outcomes = await this.deliverer.survey(planned);
      const due = outcomes.flatMap((item) => (item.outcome && "step" in item.outcome ? { item, ...item.outcome } : []));
      if (due.length === 0 || round > ROUNDS_PER_PASS || (round > 1 && shouldStop())) return outcomes;

      const { ledger } = this.context.view;
      const grows = due.some(
        ({ item, step }) => step.write === "ConfigMap" && isGrowth(step.delivery, ledger.get(item.twin.key)?.delivery),
      );
      // A watch may be silently behind, and growth against a capacity that has since been cut would overload.
      if (grows) await this.context.view.servers.refresh(splitKey(this.key));
      await runBatch(due, ({ item, step }) => this.deliverer.carry(item, step), this.stopOn("Spec"));
    }
  }

  private async report({ entry, result }: Planned, outcomes: readonly TwinOutcome[]): Promise<void> {
    const { metrics } = this.context;
    if (isCause(result)) metrics.removeServer(this.key);
    else {
      const waiting = outcomes.filter((item) => waitsFor(item) !== undefined).length;
      metrics.recordServer(this.key, result.plan, result.server.capacity, waiting);
    }
    const writes = outcomes.flatMap((item) => this.reporter.forTwin(item) ?? []);
    const reportServer = async (): Promise<void> => {
      await this.reporter.forServer(entry, isCause(result) ? result : result.plan)?.();
    };
    if (writes.length > FEW_STATUSES) await reportServer();
    await runBatch(writes, (write) => write(), this.stopOn("Spec", "Delivery"));
    await reportServer();
  }

  /** Each change has queued the server again, so the next pass takes up what a stop leaves undone. */
  private stopOn(...changes: Change[]): () => boolean {
    const yieldFrom = performance.now() + LEAST_STAGE_MS;
    return () =>
      this.context.signal.aborted ||
      this.changes.has("Capacity") ||
      (changes.some((change) => this.changes.has(change)) && performance.now() > yieldFrom);
  }

  private isElsewhere({ twin }: TwinOutcome): boolean {
    return (this.context.view.ledger.get(twin.key)?.delivery.server ?? this.key) !== this.key;
  }
}

function waitsFor({ outcome }: TwinOutcome): string | undefined {
  const reason =
    outcome && "progress" in outcome && typeof outcome.progress !== "string" ? outcome.progress.reason : "";
  return isWaiting(reason) ? reason : undefined;
}
