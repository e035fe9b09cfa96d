import type { Quota } from "./bounds/quotas.js";
import { Tally } from "./bounds/tally.js";
import type { FlatTwin } from "./flat-twin.js";
import { cpuOf, type Plan, type Selection } from "./plan.js";

/** A plan that changes one twin at a time, and fits after every change. */
export class Draft {
  readonly plan: Selection[];
  readonly tally: Tally;
  /** The CPU that is left. */
  spare: number;
  changes = 0;

  constructor(
    readonly twins: readonly FlatTwin[],
    plan: Plan,
    budget: number,
    quotas: readonly Quota[],
  ) {
    this.plan = plan.slice();
    this.tally = new Tally(quotas, twins, plan);
    this.spare = budget - cpuOf(plan);
  }

  /** Gives the twin this selection, if the CPU and the bounds allow it. */
  tryChange(position: number, selection: Selection): boolean {
    const twin = this.twins[position]!;
    const before = this.plan[position]!;
    if (selection.cpu - before.cpu > this.spare || !this.tally.allows(twin, before, selection)) return false;
    this.tally.move(twin, before, selection);
    this.spare -= selection.cpu - before.cpu;
    this.plan[position] = selection;
    this.changes++;
    return true;
  }
}
