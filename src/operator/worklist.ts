/** The twins of one server that a pass has to look at. Every stage reads it, and the others cost a pass nothing. */
export class Worklist {
  readonly twins = new Set<string>();
  private readonly touchedSincePlan = new Set<string>();

  /** Something about the twin has changed in the cluster. */
  touch(twinKey: string): void {
    this.twins.add(twinKey);
    this.touchedSincePlan.add(twinKey);
  }

  /** A plan is about to see every change so far. */
  beginPlan(): void {
    this.touchedSincePlan.clear();
  }

  /** The twin has what it should, and its status says so. It stays if the plan has yet to see a change of it. */
  settle(twinKey: string): void {
    if (!this.touchedSincePlan.has(twinKey)) this.twins.delete(twinKey);
  }
}
