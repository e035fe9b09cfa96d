import { isCause, type Cause } from "../../api/conditions.js";
import { splitKey } from "../../api/names.js";
import { ApiError, messageOf } from "../../kube/errors.js";
import type { Decision } from "../../plan/decision.js";
import type { Delivery } from "../../delivery/record.js";
import { planDelivery } from "../../delivery/server-delivery.js";
import { cpuCeiling } from "../../plan/resolve-server.js";
import type { Outcome, Step, TwinState } from "../../delivery/twin-delivery.js";
import { ConfigMapProbe } from "./config-map-probe.js";
import type { ConfigMapEntry } from "../cache/config-maps.js";
import type { Context } from "../context.js";
import type { TwinEntry } from "../cache/entries.js";
import { otherLoads } from "../../delivery/other-loads.js";
import { RetryLimiter } from "../../kube/retry-limiter.js";
import { runBatch } from "../../kube/run-batch.js";
import type { Planned } from "../solve/server-planner.js";
import { isBehind, isStored, twinState } from "../../delivery/twin-state.js";

export interface TwinOutcome {
  readonly twin: TwinEntry;
  readonly decision: Decision;
  /** The version that the outcome rests on. Writing over any later one could drop a load that it records. */
  readonly configMap: ConfigMapEntry | undefined;
  /** Undefined while a failed write is about to be tried again, which is not worth a status yet. */
  readonly outcome: Outcome | undefined;
}

type WriteResult = "Written" | "Repaired" | "Conflict";

/** Carries one server's plan to ConfigMaps and workloads. */
export class Deliverer {
  private readonly probe: ConfigMapProbe;
  private readonly failures = new RetryLimiter(250, 30_000);
  private readonly repairs = new RetryLimiter(2000, 300_000);
  /** What each twin's workload was last patched to. Patching it to that again is a repair. */
  private patched = new Map<string, string>();

  constructor(
    private readonly serverKey: string,
    private readonly context: Context,
  ) {
    this.probe = new ConfigMapProbe(context);
  }

  /** Milliseconds until something that was put off may be tried. */
  nextChance(since: number): number {
    return Math.min(...[this.failures, this.repairs, this.probe.limiter].map((limiter) => limiter.nextChance(since)));
  }

  /** What to do next for each twin whose spec is still the one that was planned. */
  async survey(planned: Planned): Promise<TwinOutcome[]> {
    const { view, signal } = this.context;
    const current = (): Omit<TwinOutcome, "outcome">[] =>
      [...planned.twins].flatMap(([key, { specId, decision }]) => {
        const twin = view.twins.get(key);
        const isCurrent = twin?.specId === specId && !isBehind(view, twin);
        return isCurrent ? { twin, decision, configMap: this.probe.configMapOf(twin) } : [];
      });
    if (planned.entry?.recommends) return current().map((each) => ({ ...each, outcome: { progress: "Recommended" } }));

    const due = view.twinsAt(planned.twins.keys()).filter((twin) => this.probe.isDue(twin));
    await runBatch(
      due,
      (twin) => this.probe.look(twin),
      () => signal.aborted,
    );
    this.patched = new Map([...this.patched].filter(([key]) => planned.twins.has(key)));
    this.probe.retain((key) => planned.twins.has(key));

    const twins = current();
    const server = isCause(planned.result) ? undefined : planned.result.server;
    const states = new Map<string, TwinState>();
    for (const each of twins) {
      const state = twinState(view, server, each.twin, each.decision, this.blockerOf(each));
      if (state) states.set(state.key, state);
    }
    const byTwin = planDelivery({
      server: this.serverKey,
      ceiling: server ? cpuCeiling(server) : Infinity,
      maxRestarts: server?.spec.maxRestarts ?? 1,
      twins: [...states.values()],
      others: server ? otherLoads(view, server, states) : [],
    });
    return twins.map(({ twin, decision, configMap }) => {
      const failure = this.failures.bar(twin.key, () => intentOf(twin, decision));
      const reported = failure && failure.count > 1 ? { progress: failed(failure.message) } : undefined;
      const outcome: Outcome | undefined = failure ? reported : (byTwin.get(twin.key) ?? { progress: "Delivered" });
      return { twin, decision, configMap, outcome };
    });
  }

  /** Makes one write. It throws only when the API server gives no answer, which concerns every twin. */
  async carry(item: TwinOutcome, step: Step): Promise<void> {
    const { twin, decision } = item;
    const intent = intentOf(twin, decision);
    const target = titleOf(twin, step);
    const fail = (cause: string): number =>
      this.failures.strike(twin.key, intent, `Writing ${target} failed, and will be tried again: ${cause}`);
    try {
      const result = await (step.write === "ConfigMap"
        ? this.store(item, step.delivery)
        : this.patch(twin, step, intent));
      if (result === "Conflict") fail("it was changed meanwhile");
      else this.failures.clear(twin.key);
      if (result === "Repaired") this.noteRepair(twin, intent, target);
    } catch (error) {
      if (this.context.signal.aborted) throw error;
      fail(messageOf(error));
      this.context.metrics.countError("write");
      this.context.log.warn({ twin: twin.key, target, error: messageOf(error) }, "cannot deliver");
      if (!(error instanceof ApiError)) throw error;
    }
  }

  private async store({ twin, configMap }: TwinOutcome, delivery: Delivery): Promise<WriteResult> {
    const { writer, view } = this.context;
    const wasDelivered = view.ledger.get(twin.key)?.ownerUid === twin.uid && !view.ledger.isInDoubt(twin.key);
    const wasTampered = wasDelivered && !isStored(view, twin);
    if (!(await writer.configMap(twin, delivery, configMap))) {
      if (!view.configMaps.get(twin.configMapKey)) await this.probe.look(twin);
      return "Conflict";
    }
    this.probe.forget(twin.key);
    return wasTampered ? "Repaired" : "Written";
  }

  private async patch(
    twin: TwinEntry,
    { view, patch }: Step & { write: "Workload" },
    intent: string,
  ): Promise<WriteResult> {
    if (!(await this.context.writer.workload(view, patch))) return "Conflict";
    const state = `${view.uid} ${intent}`;
    const isRepeat = this.patched.get(twin.key) === state;
    this.patched.set(twin.key, state);
    return isRepeat ? "Repaired" : "Written";
  }

  private noteRepair(twin: TwinEntry, intent: string, target: string): void {
    const message = `Something keeps changing twinpick's fields in ${target}, so repairs are being spaced out. Find and stop it.`;
    const count = this.repairs.strike(twin.key, intent, message);
    this.context.log.warn({ twin: twin.key, target, count }, "repaired");
  }

  private blockerOf({ twin, decision, configMap }: Omit<TwinOutcome, "outcome">): Cause | undefined {
    // The ConfigMap of an earlier twin of this name is taken over: the garbage collector would only delete it.
    if (configMap && configMap.owner?.name !== twin.name) {
      const message = `ConfigMap ${configMap.name} exists and is not this twin's. Delete or rename it, or rename the twin.`;
      return { reason: "ConfigMapConflict", message };
    }
    const intent = (): string => intentOf(twin, decision);
    const strike = this.failures.bar(twin.key, intent) ?? this.repairs.bar(twin.key, intent);
    return strike && failed(strike.message);
  }
}

function titleOf(twin: TwinEntry, step: Step): string {
  return step.write === "ConfigMap"
    ? `ConfigMap ${splitKey(twin.configMapKey).name}`
    : `${step.view.kind} ${step.view.name}`;
}

function intentOf({ specId }: TwinEntry, { selection = "", assignment }: Decision): string {
  return `${specId} ${assignment?.cpu ?? 0} ${selection}`;
}

function failed(message: string): Cause {
  return { reason: "DeliveryFailed", message };
}
