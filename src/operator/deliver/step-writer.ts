import type { Cause } from "../../api/conditions.js";
import { splitKey } from "../../api/names.js";
import type { Delivery } from "../../delivery/record.js";
import type { Step } from "../../delivery/twin-delivery.js";
import { isStored } from "../../delivery/twin-state.js";
import { titleOf } from "../../delivery/workload.js";
import { ApiError, messageOf } from "../../kube/errors.js";
import { RetryLimiter } from "../../kube/retry-limiter.js";
import { SlowWrites } from "../../kube/slow-writes.js";
import type { Decision } from "../../plan/decision.js";
import type { ConfigMapEntry } from "../cache/config-maps.js";
import type { TwinEntry } from "../cache/entries.js";
import type { Context } from "../context.js";
import { ConfigMapProbe } from "./config-map-probe.js";
import { PodEditor } from "./pod-editor.js";

export interface DeliveryTarget {
  readonly twin: TwinEntry;
  readonly decision: Decision;
  /** The version that the step rests on. Writing over any later one could drop a load that it records. */
  readonly configMap: ConfigMapEntry | undefined;
}

export interface Blocked {
  readonly cause: Cause;
  /** "Retrying" is not worth a status yet. "Repairing" still lets a finished rollout be released. */
  readonly state: "Retrying" | "Failing" | "Repairing";
}

type WriteResult = "Written" | "Repaired" | "Conflict";

const failed = (message: string): Cause => ({ reason: "DeliveryFailed", message });

function intentOf({ twin, decision: { selection = "", assignment } }: DeliveryTarget): string {
  return `${twin.specId} ${assignment?.cpu ?? 0} ${selection}`;
}

/** Makes the writes of one server's delivery, and spaces out those that fail or are undone. */
export class StepWriter {
  readonly probe: ConfigMapProbe;
  readonly pods: PodEditor;
  readonly slowWrites: SlowWrites;
  private readonly failures = new RetryLimiter(250, 30_000);
  private readonly repairs = new RetryLimiter(2000, 300_000);
  /** What each twin's workload was last patched to. Patching it to that again is a repair. */
  private readonly patched = new Map<string, string>();

  constructor(
    private readonly context: Context,
    onLateAnswer: () => void,
  ) {
    this.probe = new ConfigMapProbe(context);
    this.slowWrites = new SlowWrites(onLateAnswer);
    this.pods = new PodEditor(context, this.slowWrites);
  }

  /** Milliseconds until something that was put off may be tried. */
  nextChance(since: number): number {
    const limiters = [this.failures, this.repairs, this.probe.limiter, this.pods.limiter];
    return Math.min(...limiters.map((limiter) => limiter.nextChance(since)));
  }

  forget(twinKey: string): void {
    this.patched.delete(twinKey);
    this.probe.forget(twinKey);
  }

  /** Why nothing new may be written for a twin now. */
  blockerOf(target: DeliveryTarget): Blocked | undefined {
    const { twin, configMap } = target;
    // The ConfigMap of an earlier twin of this name is taken over: the garbage collector would only delete it.
    if (configMap && !configMap.isAdoptable && configMap.owner?.name !== twin.name) {
      const message = `ConfigMap ${configMap.name} exists and is not this twin's. Delete or rename it, or rename the twin.`;
      return { cause: { reason: "ConfigMapConflict", message }, state: "Failing" };
    }
    const intent = (): string => intentOf(target);
    if (this.slowWrites.has(intent)) return { cause: failed("A write has no answer yet."), state: "Retrying" };
    const failure = this.failures.bar(twin.key, intent);
    if (failure) return { cause: failed(failure.message), state: failure.count > 1 ? "Failing" : "Retrying" };
    const repair = this.repairs.bar(twin.key, intent);
    return repair && { cause: failed(repair.message), state: "Repairing" };
  }

  /** It throws only when the API server gives no answer, which concerns every twin. */
  async write(target: DeliveryTarget, step: Step): Promise<void> {
    if (step.write === "Pods") await this.pods.apply(step.edits);
    else await this.slowWrites.run(intentOf(target), this.attempt(target, step));
  }

  private async attempt(target: DeliveryTarget, step: Exclude<Step, { write: "Pods" }>): Promise<void> {
    const { twin } = target;
    const intent = intentOf(target);
    const title = step.write === "ConfigMap" ? `ConfigMap ${splitKey(twin.configMapKey).name}` : titleOf(step.view);
    const fail = (cause: string): number =>
      this.failures.strike(twin.key, intent, `Writing ${title} failed, and will be tried again: ${cause}`);
    try {
      if (twin.placement && (await this.hasMoved(target, step))) return;
      const result = await (step.write === "ConfigMap"
        ? this.store(target, step.delivery)
        : this.patch(twin, step, intent));
      if (result === "Conflict") fail("it was changed meanwhile");
      else this.failures.clear(twin.key);
      if (result === "Repaired") this.noteRepair(twin, intent, title);
    } catch (error) {
      if (this.context.signal.aborted) throw error;
      fail(messageOf(error));
      this.context.metrics.countError("write");
      this.context.log.warn({ twin: twin.key, target: title, error: messageOf(error) }, "cannot deliver");
      if (!(error instanceof ApiError)) throw error;
    }
  }

  /** A placement raises no generation. So a shard whose watch lags asks, before it takes a twin back from another. */
  private async hasMoved({ twin, configMap }: DeliveryTarget, step: Step): Promise<boolean> {
    const { twins } = this.context.view;
    const isHere = (configMap?.delivery?.server ?? twin.serverKey) === twin.serverKey;
    if (step.write === "ConfigMap" && isHere) return false;
    await twins.refresh(twin);
    return twins.get(twin.key)?.specId !== twin.specId;
  }

  private async store({ twin, configMap }: DeliveryTarget, delivery: Delivery): Promise<WriteResult> {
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
    { view, patch, delivers }: Step & { write: "Workload" },
    intent: string,
  ): Promise<WriteResult> {
    const { request } = this.context.view.ledger.get(twin.key)?.delivery ?? {};
    if (!(await this.context.writer.workload(view, patch))) return "Conflict";
    if (!delivers) return "Written";
    const state = `${view.uid} ${intent} ${JSON.stringify(request)}`;
    const isRepeat = this.patched.get(twin.key) === state;
    this.patched.set(twin.key, state);
    return isRepeat ? "Repaired" : "Written";
  }

  private noteRepair(twin: TwinEntry, intent: string, target: string): void {
    const message = `Something keeps changing twinpick's fields in ${target}, so repairs are being spaced out. Find and stop it.`;
    const count = this.repairs.strike(twin.key, intent, message);
    this.context.log.warn({ twin: twin.key, target, count }, "repaired");
  }
}
