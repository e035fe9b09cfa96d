import type { ChangeKind } from "./cache/cluster-cache.js";

/** However fast changes come, each stage gets this long, so that a busy server still makes progress. */
export const LEAST_STAGE_MS = 200;

/** What has changed on one server. Every stage reads it, and a twin that is not on it costs a pass nothing. */
export class Worklist {
  readonly twins = new Set<string>();
  /** The kinds of change, and the twins, that the current plan has not seen. */
  readonly changes = new Set<ChangeKind>();
  private readonly unplanned = new Set<string>();

  note(change: ChangeKind, twinKey: string | undefined): void {
    this.changes.add(change);
    if (twinKey === undefined) return;
    this.twins.add(twinKey);
    this.unplanned.add(twinKey);
  }

  /** A plan is about to see every change so far. */
  beginPlan(): void {
    this.changes.clear();
    this.unplanned.clear();
  }

  /** The twin has what it should, and its status says so. It stays if the plan has yet to see a change of it. */
  settle(twinKey: string): void {
    if (!this.unplanned.has(twinKey)) this.twins.delete(twinKey);
  }

  /** The test for whether a stage that starts now should stop. The change has queued a pass that takes up the rest. */
  interruptionBy(...changes: ChangeKind[]): () => boolean {
    const yieldFrom = performance.now() + LEAST_STAGE_MS;
    return () =>
      this.changes.has("Capacity") ||
      (changes.some((change) => this.changes.has(change)) && performance.now() > yieldFrom);
  }
}
