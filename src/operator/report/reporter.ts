import { isDeepStrictEqual } from "node:util";
import { isCause, type Cause } from "../../api/conditions.js";
import { ApiError, messageOf } from "../../kube/errors.js";
import type { EventText } from "../../kube/events.js";
import type { WatchCache } from "../../kube/watch-cache.js";
import { SlowWrites } from "../../kube/slow-writes.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { serverStatus, twinStatus, type Observation } from "../../plan/statuses.js";
import type { Context } from "../context.js";
import type { TwinOutcome } from "../deliver/deliverer.js";
import type { CustomObject, Entry, ServerEntry, TwinEntry } from "../cache/entries.js";
import { serverEvents, twinEvents } from "./status-events.js";
import { RetryLimiter } from "../../kube/retry-limiter.js";

export type StatusWrite = () => Promise<unknown>;

interface Report<Status> {
  readonly cache: Pick<WatchCache<CustomObject<Status>, Entry<Status>>, "resource" | "remember" | "refresh" | "get">;
  readonly entry: Entry<Status>;
  /** All that the status is made from, compared by identity. */
  readonly sources: readonly unknown[];
  readonly build: (observation: Observation) => Status;
  readonly events: (before: Status | undefined, after: Status) => EventText[];
}

const warnedOfOldCrd = new Set<string>();

/** Writes the statuses of one server and its twins, when they differ from what is stored. */
export class Reporter {
  readonly failures = new RetryLimiter(250, 30_000);
  readonly slowWrites: SlowWrites;
  /**
   * The sources that each object, as it is in the cache, already reflects. This spares rebuilding every status on
   * every pass, and ends the loop that a CRD which drops some of the fields would start.
   */
  private readonly reflected = new WeakMap<object, readonly unknown[]>();

  constructor(
    private readonly serverKey: string,
    private readonly context: Context,
    onLateAnswer: () => void,
  ) {
    this.slowWrites = new SlowWrites(onLateAnswer);
  }

  /** Whether a twin's status is known to be what it should. */
  isCurrent(twin: TwinEntry): boolean {
    return this.reflected.has(twin);
  }

  forTwin({ twin, decision, outcome, holdsLoad }: TwinOutcome): StatusWrite | undefined {
    if (!outcome || "step" in outcome) return undefined;
    const { progress } = outcome;
    const { view, measurer } = this.context;
    const isStopping = !decision.assignment && holdsLoad && twin.status?.server === this.serverKey;
    const [replicas, measured] = [view.workloadOf(twin)?.replicas, measurer.figuresOf(twin)];
    const facts = {
      replicas,
      measured,
      placement: twin.placement,
      holdsLoadOn: isStopping ? this.serverKey : undefined,
    };
    return this.prepare({
      cache: view.twins,
      entry: twin,
      sources: [decision, typeof progress === "string" ? progress : progress.message, isStopping, replicas, measured],
      build: (observation) => twinStatus(decision, progress, observation, facts),
      events: (before, after) => twinEvents(twin.workload, before, after),
    });
  }

  forServer(planned: ServerEntry | undefined, result: ServerPlan | Cause, overload?: number): StatusWrite | undefined {
    const { servers } = this.context.view;
    const entry = servers.get(this.serverKey);
    if (!entry || entry.specId !== planned?.specId) return undefined;
    const inPool = this.context.placer.conditionOf(entry);
    return this.prepare({
      cache: servers,
      entry,
      sources: [isCause(result) ? result.message : result, overload, inPool?.message],
      build: (observation) => serverStatus(result, observation, { overload, inPool }),
      events: serverEvents,
    });
  }

  private prepare<Status extends Observation["previous"]>(report: Report<Status>): StatusWrite | undefined {
    const { entry, sources, build } = report;
    if (this.reflected.get(entry)?.every((source, index) => source === sources[index])) return undefined;
    this.reflected.delete(entry);
    if (this.failures.bar(entry.uid, () => entry.specId) ?? this.slowWrites.has(() => entry.uid)) return undefined;
    const observe = (): Observation => ({ generation: entry.generation, previous: entry.status, now: wholeSecond() });
    if (!isDeepStrictEqual(build(observe()), entry.status))
      return () => this.slowWrites.run(entry.uid, this.write(report, build(observe())));
    this.reflected.set(entry, sources);
    return undefined;
  }

  private async write<Status>({ cache, entry, sources, events }: Report<Status>, status: Status): Promise<void> {
    const { writer, metrics, log, signal } = this.context;
    const { resource } = cache;
    try {
      const written = await writer.status(cache, entry, status);
      if (!written) return;
      this.failures.clear(entry.uid);
      const cached = cache.get(entry.key);
      if (cached?.resourceVersion === written.metadata.resourceVersion) this.reflected.set(cached, sources);
      if (!warnedOfOldCrd.has(resource.kind) && !isDeepStrictEqual(written.status, status)) {
        warnedOfOldCrd.add(resource.kind);
        log.warn({ kind: resource.kind }, "the CRD drops status fields, so it is older than this operator: upgrade it");
      }
      for (const event of events(entry.status, status)) await writer.event({ ...entry, resource }, event);
    } catch (error) {
      if (signal.aborted || !(error instanceof ApiError)) throw error;
      this.failures.strike(entry.uid, entry.specId, messageOf(error));
      metrics.countError("write");
      log.warn({ kind: resource.kind, object: entry.key, error: messageOf(error) }, "cannot write a status");
    }
  }
}

function wholeSecond(): string {
  return new Date().toISOString().replace(/\.\d+Z$/, "Z");
}
