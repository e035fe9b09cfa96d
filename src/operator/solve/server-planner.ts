import { isCause, isWaiting, type Cause } from "../../api/conditions.js";
import { messageOf } from "../../kube/errors.js";
import { keepsSelection, serverUnplannable, setAside, type Decision, type Assignment } from "../../plan/decision.js";
import { assignmentOf } from "../../delivery/record.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { resolveServer, type ResolvedServer } from "../../plan/resolve-server.js";
import { assignmentIn, runningOn } from "../../plan/statuses.js";
import type { Context } from "../context.js";
import type { ServerEntry, TwinEntry } from "../cache/entries.js";
import { keptDelivery, readyReason, strandedOn } from "../../delivery/other-loads.js";
import type { RequestedTwin } from "./worker-protocol.js";

export interface DecidedTwin {
  readonly uid: string;
  /** The spec that the decision is for. */
  readonly specId: string;
  readonly version: string;
  readonly decision: Decision;
}

export interface Planned {
  /** Undefined when the twins name a server that does not exist. */
  readonly entry: ServerEntry | undefined;
  readonly result: { readonly server: ResolvedServer; readonly plan: ServerPlan } | Cause;
  readonly twins: ReadonlyMap<string, DecidedTwin>;
}

export class SolverError extends Error {}

/** Keeps one server's plan, and solves again only when something that it depends on has changed. */
export class ServerPlanner {
  private last: { readonly planned: Planned; readonly inputs: string } | undefined;

  constructor(
    private readonly key: string,
    private readonly context: Context,
  ) {}

  /** Undefined while the server's Node is not yet known. */
  async plan(): Promise<Planned | undefined> {
    const { view } = this.context;
    const entry = view.servers.get(this.key);
    const findNode = view.nodeLookup();
    if (entry?.nodeName !== undefined && !findNode) return undefined;
    const twins = view.twinsAt(view.twinsByServer.get(this.key));
    const server = entry
      ? resolveServer(entry, JSON.parse(entry.spec), findNode ?? (() => undefined))
      : serverUnplannable(this.key, false);
    if (isCause(server)) return this.setAllAside(entry, server, twins);

    const stranded = strandedOn(view, server);
    const inputs = JSON.stringify([entry?.specId, server.capacity, stranded]);
    if (this.last?.inputs === inputs && this.stillHolds(this.last.planned, twins, server)) return this.last.planned;

    const requested = twins.map((twin) => this.request(twin, server));
    const plan = await this.solve(server, twins, requested, stranded);
    const planned = new Map<string, DecidedTwin>();
    twins.forEach(({ key, uid, specId }, index) => {
      const decision = plan.decisions.get(key);
      const earlier = this.last?.planned.twins.get(key)?.decision;
      if (!decision) throw new Error(`the plan has no decision for ${key}`);
      // An unchanged decision keeps its identity, which spares comparing its status again.
      const kept = earlier && isSameDecision(earlier, decision) ? earlier : decision;
      planned.set(key, { uid, specId, version: requested[index]?.version ?? "", decision: kept });
    });
    const result = { server, plan: { ...plan, decisions: new Map() } };
    this.last = { inputs, planned: { entry, result, twins: planned } };
    return this.last.planned;
  }

  private setAllAside(entry: ServerEntry | undefined, result: Cause, twins: readonly TwinEntry[]): Planned {
    const cause = serverUnplannable(this.key, entry !== undefined);
    const planned = twins.map((twin): [string, DecidedTwin] => {
      const decision = setAside(cause, entry?.recommends ? assignmentIn(twin.status, this.key) : this.delivered(twin));
      return [twin.key, { uid: twin.uid, specId: twin.specId, version: "", decision }];
    });
    this.last = undefined;
    this.context.pool.forget(this.key);
    return { entry, result, twins: new Map(planned) };
  }

  private versionOf({ specId, classKey }: TwinEntry, { clock }: ResolvedServer): string {
    return `${specId} ${(classKey && this.context.view.classes.get(classKey)?.specId) ?? ""} ${clock ?? ""}`;
  }

  private stillHolds(planned: Planned, twins: readonly TwinEntry[], server: ResolvedServer): boolean {
    return (
      planned.twins.size === twins.length &&
      twins.every((twin) => {
        const { version, decision } = planned.twins.get(twin.key) ?? {};
        if (!decision || version !== this.versionOf(twin, server)) return false;
        const reservesDelivery = server.spec.mode === "Apply" && keepsSelection(decision.cause?.reason ?? "");
        return !reservesDelivery || decision.assignment?.cpu === this.delivered(twin)?.cpu;
      })
    );
  }

  private delivered(twin: TwinEntry): Assignment | undefined {
    const delivery = keptDelivery(this.context.view, twin);
    return delivery && assignmentOf(delivery);
  }

  /** Statuses lag behind the last plan, and after a crash they may lag behind the ConfigMaps. */
  private running(twin: TwinEntry): Assignment | undefined {
    const planned = this.last?.planned.twins.get(twin.key);
    if (planned?.uid === twin.uid) return planned.decision.assignment;
    const recommends = this.context.view.servers.get(this.key)?.recommends === true;
    const trustsStatus = isWaiting(readyReason(twin)) || recommends || !this.context.view.ledger.get(twin.key);
    return trustsStatus ? assignmentIn(twin.status, this.key) : this.delivered(twin);
  }

  private request(twin: TwinEntry, server: ResolvedServer): RequestedTwin {
    const { namespace, name, created, spec } = twin;
    const delivered =
      server.spec.mode === "Recommend" ? assignmentIn(twin.status, this.key) : keptDelivery(this.context.view, twin);
    const running = runningOn(this.key, this.running(twin));
    return { namespace, name, created, spec, version: this.versionOf(twin, server), running, delivered };
  }

  private async solve(
    server: ResolvedServer,
    entries: readonly TwinEntry[],
    twins: readonly RequestedTwin[],
    stranded: readonly Assignment[],
  ): Promise<ServerPlan> {
    const { view, pool, metrics, log } = this.context;
    const classes = new Map<string, string>();
    for (const { classKey } of entries) {
      const twinClass = classKey === undefined ? undefined : view.classes.get(classKey);
      if (twinClass) classes.set(twinClass.key, twinClass.spec);
    }
    const stopTimer = metrics.solveSeconds.startTimer();
    const plan = await pool.plan({ server, twins, classes, stranded }).catch((error: unknown) => {
      throw new SolverError(messageOf(error), { cause: error });
    });
    const { minAccuracy, cpu, twins: counts } = plan.summary;
    log.info(
      { server: this.key, minAccuracy, cpu: cpu?.used, ...counts, ms: Math.round(stopTimer() * 1000) },
      "planned",
    );
    return plan;
  }
}

function isSameDecision(a: Decision, b: Decision): boolean {
  const [x, y] = [a.assignment, b.assignment];
  return (
    a.selection === b.selection &&
    a.cause?.message === b.cause?.message &&
    x?.cpu === y?.cpu &&
    x?.uplink === y?.uplink &&
    x?.server === y?.server &&
    x?.features.length === y?.features.length &&
    (x?.features ?? []).every(({ name, model, limitedBy }, index) => {
      const other = y?.features[index];
      return name === other?.name && model === other.model && limitedBy === other.limitedBy;
    })
  );
}
