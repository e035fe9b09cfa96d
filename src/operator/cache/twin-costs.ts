import { isCause } from "../../api/conditions.js";
import type { Measured } from "../../api/digital-twin.js";
import * as units from "../../api/units.js";
import { estimateCPU, exactCPU } from "../../delivery/estimate.js";
import type { Allocation } from "../../delivery/record.js";
import { withMeasured } from "../../plan/measured-costs.js";
import { classResolver } from "../../plan/resolve-class.js";
import { resolveTwin, type ResolvedTwin } from "../../plan/resolve-twin.js";
import type { Entry, ServerEntry, TwinEntry } from "./entries.js";
import { unpackSpec } from "./packed-spec.js";

type Lookup<Value> = Pick<ReadonlyMap<string, Value>, "get">;

/** The only place where the main thread parses a twin's spec. It is rare, and the result is too large to keep. */
export class TwinCosts {
  /** A twin that waits is asked about on every pass. */
  private readonly priced = new WeakMap<Measured, { readonly question: string; readonly cpu: number | undefined }>();

  constructor(
    private readonly servers: Lookup<ServerEntry>,
    private readonly classes: Lookup<Entry>,
  ) {}

  /** Changes whenever the twin's declared costs may have. */
  versionOf({ specId, classKey = "", serverKey }: TwinEntry): string {
    return JSON.stringify([specId, this.classes.get(classKey)?.specId, this.servers.get(serverKey)?.clock]);
  }

  /** Undefined when its spec is not valid. */
  declared(twin: TwinEntry, server = twin.serverKey, replicas?: number): ResolvedTwin | undefined {
    const clock = units.parseAmount(units.clock, this.servers.get(server)?.clock);
    const findClass = classResolver((key) => unpackSpec(this.classes.get(key)?.spec));
    const resolved = resolveTwin(unpackSpec(twin.spec), (name) => findClass({ ...twin, name }, clock), clock, replicas);
    return isCause(resolved) ? undefined : resolved;
  }

  /** The load of a pod's selection that is on no record. The pod is annotated with the result. */
  estimate(twin: TwinEntry | undefined, selection: string, delivered: Allocation | undefined): Allocation | undefined {
    if (!twin) return delivered;
    const server = delivered?.server ?? twin.serverKey;
    const planned = this.planned(twin, server);
    const cpu = planned && estimateCPU(planned, selection);
    const copies = twin.workload?.replicaLoad === "Each" ? 1 : undefined;
    return cpu === undefined ? delivered : { selection, server, cpu, uplink: "0bps", copies };
  }

  measuredCPU(twin: TwinEntry, { selection, server, copies }: Allocation): number | undefined {
    const measured = twin.status?.measured;
    if (!measured) return undefined;
    const question = `${this.versionOf(twin)} ${copies ?? 1} ${selection}`;
    const known = this.priced.get(measured);
    if (known?.question === question) return known.cpu;
    const planned = this.planned(twin, server, copies);
    const cpu = planned && exactCPU(planned, selection);
    this.priced.set(measured, { question, cpu });
    return cpu;
  }

  private planned(twin: TwinEntry, server: string, replicas?: number): ResolvedTwin | undefined {
    const declared = this.declared(twin, server, replicas);
    return declared && withMeasured(declared, twin.status?.measured, this.servers.get(server)?.margin);
  }
}
