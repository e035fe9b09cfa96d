import type { Condition } from "../../../src/api/conditions.js";
import type { Api } from "../api.js";
import { followLines } from "./follow-lines.js";

const KINDS = ["DigitalTwin", "ExecutionServer", "Deployment", "StatefulSet", "ConfigMap", "Pod", "Event"] as const;
export type WatchedKind = (typeof KINDS)[number];

export interface Watched {
  readonly [field: string]: unknown;
  readonly kind: WatchedKind;
  readonly metadata: {
    readonly name: string;
    readonly uid: string;
    readonly resourceVersion: string;
    readonly generation?: number;
    readonly labels?: Readonly<Record<string, string>>;
    readonly annotations?: Readonly<Record<string, string>>;
  };
  readonly status?: { readonly observedGeneration?: number; readonly conditions?: readonly Condition[] };
}

export interface Change {
  /** When it was heard of, in milliseconds since the epoch. */
  readonly at: number;
  readonly type: "ADDED" | "MODIFIED" | "DELETED";
  readonly object: Watched;
}

/** Every version of a namespace's objects, so that a test misses no passing state and need not poll. */
export class History {
  private readonly changes: Change[] = [];

  static async follow(api: Api, signal: AbortSignal): Promise<History> {
    const history = new History();
    await Promise.all(KINDS.map((kind) => history.watch(api, kind, signal)));
    return history;
  }

  of(kind: WatchedKind, name?: string): Change[] {
    return this.changes.filter(
      ({ object }) => object.kind === kind && object.metadata.name === (name ?? object.metadata.name),
    );
  }

  /** What exists now. */
  current(kind: WatchedKind, name?: string): Watched[] {
    const latest = new Map(this.of(kind, name).map((change) => [change.object.metadata.uid, change]));
    return [...latest.values()].filter(({ type }) => type !== "DELETED").map(({ object }) => object);
  }

  /** A watch ends when its CRD changes, and the next may have to start afresh. */
  private watch(api: Api, kind: WatchedKind, signal: AbortSignal, resourceVersion = "0"): Promise<void> {
    const take = (line: string): void => {
      const event = JSON.parse(line) as Omit<Change, "at"> | { type: "ERROR" };
      resourceVersion = event.type === "ERROR" ? "0" : event.object.metadata.resourceVersion;
      if (event.type !== "ERROR") this.changes.push({ at: Date.now(), ...event });
    };
    const request = { path: api.path(kind), query: { watch: "true", resourceVersion }, signal };
    return followLines(api.client, request, take, () => void this.watch(api, kind, signal, resourceVersion));
  }
}

/** The condition, if the status is about the current spec. */
export function conditionOf(object: Watched | undefined, type: string): Condition | undefined {
  if (object?.status?.observedGeneration !== object?.metadata.generation) return undefined;
  return object?.status?.conditions?.find((condition) => condition.type === type);
}

/** The names of the pods whose container the kubelet has ever reported as killed for memory. */
export function killedForMemory(history: History): string[] {
  const killed = history.of("Pod").filter(({ object }) => JSON.stringify(object.status).includes('"OOMKilled"'));
  return [...new Set(killed.map(({ object }) => object.metadata.name))];
}
