/** Under model bounds a server's twins do not add up one by one, so that server's own solver is asked about them. */
import { admit } from "../admission.js";
import type { GuardedHighs } from "../bounds/highs.js";
import { floorOf, withSlack } from "../plan.js";
import { flatten, setUp } from "../setup.js";
import { readOptions } from "../validate.js";
import type { Work } from "../work.js";
import { formOn, type Layout, type Pool } from "./pool.js";

/** What setting a solve up costs, in steps. */
const STEPS_PER_TWIN = 2000;

export class BoundedServers {
  readonly servers: readonly number[];
  /** Of the solves so far. */
  steps = 0;
  /** Whether every no so far was proved. */
  exact = true;
  private readonly floors = new Map<string, number>();

  constructor(
    private readonly pool: Pool,
    private readonly highs: GuardedHighs | undefined,
    private readonly work: Work,
  ) {
    this.servers = [...pool.servers.keys()].filter((server) => pool.servers[server]!.bounds?.length);
  }

  /** The servers on which the bounds keep a layout from a threshold. */
  failing(layout: Layout, threshold: number): number[] {
    return this.servers.filter((server) => !this.reaches(server, twinsOn(server, layout), threshold));
  }

  /** `twins` are in rising order. */
  reaches(server: number, twins: readonly number[], threshold: number): boolean {
    const onlyAdmits = threshold === 0;
    const question = [server, onlyAdmits, twins].join();
    if (!this.floors.has(question)) this.floors.set(question, this.solve(server, twins, onlyAdmits));
    return this.floors.get(question)! >= threshold;
  }

  /** -1 unless all are admitted. */
  private solve(server: number, members: readonly number[], onlyAdmits: boolean): number {
    const { pool } = this;
    const { capacity, bounds, options = {} } = pool.servers[server]!;
    const twins = members.map((twin) => pool.forms[formOn(pool, twin, server)]!);
    const setup = setUp(flatten({ capacity, twins, bounds }), readOptions(options), this.highs);
    const { method, newStage, overcommit } = setup;
    const admission = admit(setup, capacity);
    let floor = admission.rejections.size > 0 ? -1 : 0;
    if (floor === 0 && !onlyAdmits) {
      const base = method.meetMinimums(admission.twins, admission.plan, withSlack(capacity), newStage());
      const { plan, upperBound } = method.highestFloor(base, withSlack(capacity * overcommit), newStage());
      floor = floorOf(plan);
      this.exact &&= floor >= upperBound;
    }
    this.exact &&= !admission.limitReached && !this.highs?.failure;
    const steps = setup.steps() + STEPS_PER_TWIN * twins.length;
    this.steps += steps;
    this.work.spend(steps);
    return floor;
  }
}

export function twinsOn(server: number, layout: Layout): number[] {
  const twins: number[] = [];
  for (let twin = 0; twin < layout.length; twin++) if (layout[twin] === server) twins.push(twin);
  return twins;
}
