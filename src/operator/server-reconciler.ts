import { isCause, isWaiting } from "../api/conditions.js";
import { splitKey } from "../api/names.js";
import type { Step } from "../delivery/twin-delivery.js";
import { runBatch } from "../kube/run-batch.js";
import { cpuCeiling, TOLERANCE } from "../plan/resolve-server.js";
import type { Change } from "./cache/cluster-cache.js";
import type { Context } from "./context.js";
import { Deliverer, type Survey, type TwinOutcome } from "./deliver/deliverer.js";
import { Reporter } from "./report/reporter.js";
import { ServerPlanner, SolverError, type Planned } from "./solve/server-planner.js";

/** However fast changes come, each stage gets this long, so that a busy server still makes progress. */
const LEAST_STAGE_MS = 200;
/** Pods, ConfigMap, workload, release, and the growth that they make room for. More rounds wait for the next pass. */
const ROUNDS_PER_PASS = 6;
/** A ring of waiting moves is closed by a status on some other server, of which this one hears nothing. */
const RING_CHECK_MS = 5000;
/** With more twin statuses than this to write, the server's does not wait for them. */
const FEW_STATUSES = 100;

/** One server's loop: solve, deliver, report. It keeps nothing that cannot be read from the cluster again. */
export class ServerReconciler {
  private readonly planner: ServerPlanner;
  private readonly deliverer: Deliverer;
  private readonly reporter: Reporter;
  /** What has changed since the current pass read it. */
  private readonly changes = new Set<Change>();

  /** `wake` asks for another pass. */
  constructor(
    private readonly key: string,
    private readonly context: Context,
    wake: () => void,
  ) {
    this.deliverer = new Deliverer(key, context, wake);
    this.planner = new ServerPlanner(key, context, (twinKey) => this.deliverer.touch(twinKey));
    this.reporter = new Reporter(key, context, wake);
  }

  notify(change: Change, twinKey: string | undefined): void {
    this.changes.add(change);
    if (twinKey === undefined) return;
    this.deliverer.touch(twinKey);
    this.planner.touch(twinKey);
  }

  /** Returns the milliseconds after which to look again even if nothing changes. */
  async reconcile(): Promise<number> {
    const started = performance.now();
    const planned = await this.solve();
    if (!planned) return Infinity;
    const survey = await this.deliver(planned);
    if (this.changes.has("Capacity")) return 0;
    await this.report(planned, survey);

    const { outcomes } = survey;
    if (outcomes.some(stepOf)) return LEAST_STAGE_MS;
    const isMoveWaiting = outcomes.some((each) => waitsFor(each) === "WaitingForCapacity" && this.isElsewhere(each));
    const nextChance = Math.min(this.deliverer.nextChance(started), this.reporter.failures.nextChance(started));
    return Math.min(nextChance, isMoveWaiting ? RING_CHECK_MS : Infinity);
  }

  /** Waits for the writes that were left behind. */
  async drain(): Promise<void> {
    await Promise.all([this.deliverer.writer.slowWrites.drain(), this.reporter.slowWrites.drain()]);
  }

  private async solve(): Promise<Planned | undefined> {
    const entry = this.context.view.servers.get(this.key);
    try {
      const planned = await this.plan();
      if (!this.changes.has("Spec") && !this.changes.has("Capacity")) return planned;
      // The burst went on during the solve. Delivering both plans would restart some pods twice.
      return await this.plan();
    } catch (error) {
      if (error instanceof SolverError && !this.context.signal.aborted) {
        const message = `The solver failed, and is tried again; twins keep what they have. ${error.message}`;
        await this.reporter.forServer(entry, { reason: "SolverFailed", message })?.();
      }
      throw error;
    }
  }

  /** Placement goes first, or this server might stop a twin that is about to be moved. */
  private async plan(): Promise<Planned | undefined> {
    await this.context.placer.settle(splitKey(this.key).namespace);
    this.changes.clear();
    return this.planner.plan();
  }

  private async deliver(planned: Planned): Promise<Survey> {
    const { writer } = this.deliverer;
    const shouldStop = this.stopOn("Spec");
    for (let round = 1; ; round++) {
      this.changes.delete("Delivery");
      const survey = await this.deliverer.survey(planned);
      const due = survey.outcomes.flatMap((target) => {
        const step = stepOf(target);
        return step ? { target, step, needsRoom: step.write === "ConfigMap" && step.needsRoom } : [];
      });
      if (due.length === 0 || round > ROUNDS_PER_PASS || (round > 1 && shouldStop())) return survey;

      const write = (needRoom: boolean): Promise<void> => {
        const isInterrupted = this.stopOn("Spec");
        return runBatch(
          due.filter(({ needsRoom }) => needsRoom === needRoom),
          ({ target, step }) => writer.write(target, step),
          () => isInterrupted() || writer.slowWrites.isFull,
        );
      };
      await write(false);
      if (due.some(({ needsRoom }) => needsRoom) && (await this.isCapacityCurrent())) await write(true);
    }
  }

  /** A watch may be silently behind, and growth against a capacity that has since been cut would overload. */
  private async isCapacityCurrent(): Promise<boolean> {
    const { slowWrites } = this.deliverer.writer;
    if (slowWrites.has(() => this.key)) return false;
    await slowWrites.run(this.key, this.context.view.servers.refresh(splitKey(this.key)));
    return !slowWrites.has(() => this.key);
  }

  private async report({ entry, result }: Planned, { outcomes, running }: Survey): Promise<void> {
    const { metrics } = this.context;
    if (isCause(result)) metrics.removeServer(this.key);
    else {
      const waiting = outcomes.filter((each) => waitsFor(each) !== undefined).length;
      metrics.recordServer(this.key, result.plan, { capacity: result.server.capacity, waiting, running });
    }
    const writes = outcomes.flatMap((each) => {
      const write = this.reporter.forTwin(each);
      if (!write && this.reporter.isCurrent(each.twin)) this.deliverer.reported(each.twin.key);
      return write ?? [];
    });
    const isOverloaded = !isCause(result) && (running ?? 0) > cpuCeiling(result.server) * TOLERANCE;
    const reportServer = async (): Promise<void> => {
      await this.reporter.forServer(
        entry,
        isCause(result) ? result : result.plan,
        isOverloaded ? running : undefined,
      )?.();
    };
    if (writes.length > FEW_STATUSES) await reportServer();
    const isInterrupted = this.stopOn("Spec", "Delivery");
    await runBatch(
      writes,
      (write) => write(),
      () => isInterrupted() || this.reporter.slowWrites.isFull,
    );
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

function stepOf({ outcome }: TwinOutcome): Step | undefined {
  return outcome && "step" in outcome ? outcome.step : undefined;
}

function waitsFor({ outcome }: TwinOutcome): string | undefined {
  const reason =
    outcome && "progress" in outcome && typeof outcome.progress !== "string" ? outcome.progress.reason : "";
  return isWaiting(reason) ? reason : undefined;
}
