/**
 * Under model bounds or named resources, a server's twins do not add up in one number. So that server's own solver is
 * asked about them.
 */
import { admit } from "../admission.js";
import type { GuardedHighs } from "../bounds/highs.js";
import { floorOf } from "../plan.js";
import { withSlack } from "../resources.js";
import { flatten, setUp } from "../setup.js";
import { readOptions } from "../validate.js";
import type { Work } from "../work.js";
import { formOn, type Layout, type Pool } from "./pool.js";
import type { PoolServer } from "./types.js";

export function isBounded({ bounds = [], resources = {} }: PoolServer): boolean {
  return bounds.length > 0 || Object.keys(resources).length > 0;
}

/** What setting a solve up costs, in steps. */
const STEPS_PER_TWIN = 2000;

export class BoundedServers {
  readonly servers: readonly number[];
  /** Of the solves so far. */
  steps = 0;
  /** Whether every no so far was proved. */
  exact = true;
  /** For a server with some twins: the highest threshold that it is known to reach, and the lowest that it missed. */
  private readonly known = new Map<string, { reached: number; missed: number }>();

  constructor(
    private readonly pool: Pool,
    private readonly highs: GuardedHighs | undefined,
    private readonly work: Work,
  ) {
    this.servers = [...pool.servers.keys()].filter((server) => isBounded(pool.servers[server]!));
  }

  /** The servers on which a layout does not reach a threshold. */
  failing(layout: Layout, threshold: number): number[] {
    return this.servers.filter((server) => !this.reaches(server, twinsOn(server, layout), threshold));
  }

  /** `twins` are in rising order. */
  reaches(server: number, twins: readonly number[], threshold: number): boolean {
    const key = [server, twins].join();
    const known = this.known.get(key) ?? { reached: -1, missed: Infinity };
    this.known.set(key, known);
    if (threshold > known.reached && threshold < known.missed) {
      const floor = this.solve(server, twins, threshold);
      known.reached = Math.max(known.reached, floor);
      if (floor < threshold) known.missed = floor < 0 ? 0 : threshold;
    }
    return threshold <= known.reached;
  }

  /** The floor of a plan at the threshold. If there is none: 0 if all twins are admitted, and else -1. */
  private solve(server: number, members: readonly number[], threshold: number): number {
    const { pool } = this;
    const { capacity, resources, bounds, options = {} } = pool.servers[server]!;
    const twins = members.map((twin) => pool.forms[formOn(pool, twin, server)]!);
    const setup = setUp(flatten({ capacity, resources, twins, bounds }), readOptions(options), this.highs);
    const { method, newStage, overcommit } = setup;
    const admission = admit(setup, capacity);
    let floor = admission.rejections.size > 0 ? -1 : 0;
    if (floor === 0 && threshold > 0) {
      const base = method.meetMinimums(admission.twins, admission.plan, withSlack(capacity), newStage());
      const { plan, refuted } =
        floorOf(base.plan) >= threshold
          ? { plan: base.plan, refuted: false }
          : method.planAt(base, threshold, withSlack(capacity * overcommit), newStage());
      floor = plan ? floorOf(plan) : 0;
      this.exact &&= plan !== undefined || refuted;
    }
    this.exact &&= !admission.limitReached && !setup.gaveUp() && !this.highs?.failure;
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
