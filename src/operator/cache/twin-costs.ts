import { isCause } from "../../api/conditions.js";
import type { Measured } from "../../api/digital-twin.js";
import * as units from "../../api/units.js";
import { estimateCPU, exactCPU } from "../../delivery/prices.js";
import type { DeliveryRecord } from "../../delivery/objects/record.js";
import type { Lookup } from "../../delivery/snapshot.js";
import { withMeasured } from "../../plan/measured-costs.js";
import { classResolver } from "../../plan/resolve-class.js";
import { copiesOf, resolveTwin, type ResolvedTwin } from "../../plan/resolve-twin.js";
import type { Entry, ServerEntry, TwinEntry } from "./entries.js";
import { unpackSpec } from "./packed-spec.js";

interface Sources {
  readonly servers: Lookup<ServerEntry>;
  readonly twins: Lookup<TwinEntry>;
  readonly classes: Lookup<Entry>;
  workloadOf(twin: TwinEntry): { readonly replicas: number } | undefined;
}

/** All that a twin's costs on its server are made from. While it stays the same, so do they. */
export interface CostFingerprint {
  /** Of its spec, its class and its server's clock. */
  readonly declared: string;
  readonly copies: number;
  /** From the status alone, so that nothing is delivered for a figure that the next leader would not find. */
  readonly measured: Measured | undefined;
}

/** The only place where the main thread parses a twin's spec. It is rare, and the result is too large to keep. */
export class TwinCosts {
  /** A twin that waits is asked about on every pass. */
  private readonly priced = new WeakMap<Measured, { readonly question: string; readonly cpu: number | undefined }>();

  constructor(private readonly view: Sources) {}

  fingerprintOf(twin: TwinEntry): CostFingerprint {
    const { specId, classKey = "", serverKey, workload, status } = twin;
    const server = this.view.servers.get(serverKey);
    return {
      declared: JSON.stringify([specId, this.view.classes.get(classKey)?.specId, server?.clock]),
      copies: copiesOf(workload, this.view.workloadOf(twin)?.replicas),
      measured: server?.margin === undefined ? undefined : status?.measured,
    };
  }

  /** Undefined when its spec is not valid. */
  declared(twin: TwinEntry, server = twin.serverKey, replicas?: number): ResolvedTwin | undefined {
    const clock = units.parseAmount(units.clock, this.view.servers.get(server)?.clock);
    const findClass = classResolver((key) => unpackSpec(this.view.classes.get(key)?.spec));
    const resolved = resolveTwin(unpackSpec(twin.spec), (name) => findClass({ ...twin, name }, clock), clock, replicas);
    return isCause(resolved) ? undefined : resolved;
  }

  /** The load of a pod's selection that is on no record. The pod is annotated with the result. */
  estimate(twinKey: string, selection: string, record: DeliveryRecord | undefined): DeliveryRecord | undefined {
    const twin = this.view.twins.get(twinKey);
    if (!twin) return record;
    const server = record?.server ?? twin.serverKey;
    const planned = this.planned(twin, server);
    const cpu = planned && estimateCPU(planned, selection);
    const copies = twin.workload?.replicaLoad === "Each" ? 1 : undefined;
    return cpu === undefined ? record : { selection, server, cpu, uplink: "0bps", copies };
  }

  measuredCPU(twinKey: string, { selection, server, copies }: DeliveryRecord): number | undefined {
    const twin = this.view.twins.get(twinKey);
    const measured = twin?.status?.measured;
    if (!measured) return undefined;
    const question = `${this.fingerprintOf(twin).declared} ${copies ?? 1} ${selection}`;
    const known = this.priced.get(measured);
    if (known?.question === question) return known.cpu;
    const planned = this.planned(twin, server, copies);
    const cpu = planned && exactCPU(planned, selection);
    this.priced.set(measured, { question, cpu });
    return cpu;
  }

  private planned(twin: TwinEntry, server: string, replicas?: number): ResolvedTwin | undefined {
    const declared = this.declared(twin, server, replicas);
    return declared && withMeasured(declared, twin.status?.measured, this.view.servers.get(server)?.margin);
  }
}
