import { isCause } from "../../api/conditions.js";
import { heldOn, ROUNDING, runningOn, sum } from "../../delivery/account.js";
import { otherLoads } from "../../delivery/other-loads.js";
import { bookedOn } from "../../delivery/record.js";
import { planDelivery, restartLimit } from "../../delivery/server-delivery.js";
import { Timers } from "../../delivery/timers.js";
import type { Outcome } from "../../delivery/twin-delivery.js";
import { isBehind, twinState, type Pass, type TwinState } from "../../delivery/twin-state.js";
import { runBatch } from "../../kube/run-batch.js";
import { cpuCeiling } from "../../plan/resolve-server.js";
import type { Context } from "../context.js";
import type { Planned } from "../solve/server-planner.js";
import { StepWriter, type DeliveryTarget } from "./step-writer.js";

export interface TwinOutcome extends DeliveryTarget {
  /** Undefined while a write is on its way or about to be tried again, which is not worth a status yet. */
  readonly outcome: Outcome | undefined;
  /** Whether it has any load on the server. */
  readonly holdsLoad: boolean;
}

export interface Survey {
  /** Of the twins that are not known to be at rest. */
  readonly outcomes: readonly TwinOutcome[];
  /** The CPU that the pods hold. Undefined when they may not be read. */
  readonly running: number | undefined;
}

/** Finds the next step for each twin of one server. A twin at rest is not looked at again until it is touched. */
export class Deliverer {
  readonly writer: StepWriter;
  private readonly timers = new Timers();
  private readonly unsettled = new Set<string>();
  private readonly atRest = new Map<string, { readonly held: number; readonly running: number }>();
  /** Twins that the last survey found to have what they should. They come to rest once their status says so. */
  private settling = new Map<string, { readonly held: number; readonly running: number }>();

  constructor(
    private readonly serverKey: string,
    private readonly context: Context,
    onLateAnswer: () => void,
  ) {
    this.writer = new StepWriter(context, onLateAnswer);
  }

  touch(twinKey: string): void {
    this.atRest.delete(twinKey);
    this.settling.delete(twinKey);
    this.unsettled.add(twinKey);
  }

  /** Takes note that a twin's status is up to date. */
  reported(twinKey: string): void {
    const loads = this.settling.get(twinKey);
    if (!loads) return;
    this.atRest.set(twinKey, loads);
    this.unsettled.delete(twinKey);
  }

  /** Milliseconds until something that was put off may be tried, or a wait ends. */
  nextChance(since: number): number {
    return Math.min(this.writer.nextChance(since), Math.max(0, this.timers.wakeAt - performance.now()));
  }

  /** What to do next for each twin whose spec is still the one that was planned. */
  async survey(planned: Planned): Promise<Survey> {
    const { view, signal } = this.context;
    const { probe, pods } = this.writer;
    const recommends = planned.entry?.recommends === true;
    const due = recommends ? [] : this.targets(planned).filter(({ twin }) => probe.isDue(twin));
    await runBatch(
      due,
      ({ twin }) => probe.look(twin),
      () => signal.aborted,
    );

    const server = isCause(planned.result) ? undefined : planned.result.server;
    this.timers.begin(performance.now());
    const examined = this.targets(planned).map((target) => {
      const blocked = this.writer.blockerOf(target);
      const podsWait = { forEdit: false };
      const failureOf: Pass["failureOf"] = (edit) => {
        podsWait.forEdit = true;
        return pods.failureOf(edit);
      };
      const pass = { books: view, server, timers: this.timers, failureOf };
      return { target, blocked, podsWait, state: recommends ? undefined : twinState(pass, target, blocked?.cause) };
    });
    const states = new Map(examined.flatMap(({ state }): [string, TwinState][] => (state ? [[state.key, state]] : [])));
    const others = server ? otherLoads(view, server, (key) => this.atRest.has(key) || states.has(key)) : [];
    const rest = { held: 0, running: 0 };
    for (const { held, running } of this.atRest.values()) {
      rest.held += held;
      rest.running += running;
    }
    const byTwin = planDelivery({
      server: this.serverKey,
      ceiling: server ? cpuCeiling(server) : Infinity,
      restartLimit: restartLimit(server?.spec.maxRestarts ?? 1, planned.workloads),
      twins: [...states.values()],
      others,
      atRest: rest.held,
    });

    this.settling = new Map();
    let running = rest.running + sum(others.map((other) => other.running));
    const outcomes = examined.map(({ target, blocked, podsWait, state }): TwinOutcome => {
      const { key } = target.twin;
      const held = state
        ? heldOn(this.serverKey, state.account)
        : bookedOn(this.serverKey, view.ledger.get(key)?.delivery);
      const runs = state?.isCredible ? runningOn(this.serverKey, state.account) : 0;
      running += runs;
      let outcome: Outcome | undefined = byTwin.get(key) ?? { progress: recommends ? "Recommended" : "Delivered" };
      if (blocked && !recommends && blocked.state !== "Repairing") {
        outcome = blocked.state === "Failing" ? { progress: blocked.cause } : undefined;
      }
      const isDelivered = outcome && "progress" in outcome && outcome.progress === "Delivered";
      if (
        state?.isCredible &&
        isDelivered &&
        !podsWait.forEdit &&
        held <= bookedOn(this.serverKey, state.target) + ROUNDING
      ) {
        this.settling.set(key, { held, running: runs });
      }
      return { ...target, outcome, holdsLoad: held > 0 };
    });
    return { outcomes, running: view.pods.cache.isForbidden ? undefined : running };
  }

  private targets(planned: Planned): (DeliveryTarget & { readonly copies: number })[] {
    const { view } = this.context;
    return [...this.unsettled].sort().flatMap((key) => {
      const decided = planned.twins.get(key);
      const twin = view.twins.get(key);
      if (!decided) {
        // If it joins, the plan that has it will touch it again.
        this.unsettled.delete(key);
        this.writer.forget(key);
      }
      if (!decided || twin?.specId !== decided.specId || isBehind(view, twin)) return [];
      return {
        twin,
        decision: decided.decision,
        copies: decided.copies,
        configMap: this.writer.probe.configMapOf(twin),
      };
    });
  }
}
