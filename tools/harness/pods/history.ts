import type { Condition } from "../../../src/api/conditions.js";
import type { Api } from "../api.js";
import { followLines } from "./words.js";

const KINDS = ["DigitalTwin", "ExecutionServer", "Deployment", "StatefulSet", "ConfigMap", "Pod", "Event"] as const;
export type WatchedKind = (typeof KINDS)[number];

export interface Watched {
  readonly [field: string]: unknown;
  readonly kind: WatchedKind;
  readonly metadata: { readonly name: string; readonly uid: string; readonly generation?: number };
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
    const take = (line: string): void =>
      void history.changes.push({ at: Date.now(), ...(JSON.parse(line) as Omit<Change, "at">) });
    const query = { watch: "true", timeoutSeconds: "36000", resourceVersion: "0" };
    await Promise.all(KINDS.map((kind) => followLines(api.client, { path: api.path(kind), query, signal }, take)));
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
}

/** The condition, if the status is about the current spec. */
export function conditionOf(object: Watched | undefined, type: string): Condition | undefined {
  if (object?.status?.observedGeneration !== object?.metadata.generation) return undefined;
  return object?.status?.conditions?.find((condition) => condition.type === type);
}
