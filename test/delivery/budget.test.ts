/** The budget is given resources that the operator does not have yet, and models that several twins share. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Budget, type Change, type Grant } from "../../src/delivery/budget/budget.js";
import type { Load } from "../../src/delivery/budget/load.js";
import { either, together, type Footprint } from "../../src/delivery/budget/tally.js";

const GO = { stopsFirst: false, needsRoom: true };

function budgetOf(limits: Load, holdings: Record<string, Footprint>, maxRestarts = 9) {
  const budget = new Budget(limits, maxRestarts);
  for (const [twin, now] of Object.entries(holdings)) budget.hold(twin, { now });
  return budget;
}

/** New models start beside the old ones, unless those stop first. */
function swap(twins: string[], before: Footprint, after: Footprint, more: Partial<Change> = {}): Change {
  return { twins, peak: together([before, after]), peakStoppingFirst: either(before, after), after, ...more };
}

const join = (twin: string, after: Footprint) => swap([twin], { own: {} }, after);

describe("a second resource", () => {
  const limits = { cpu: 4, memory: 1000 };
  const a = { own: { cpu: 1, memory: 600 } };

  test("holds a twin back although the first has room, and is named", () => {
    const budget = budgetOf(limits, { a });
    expect(budget.ask(join("b", { own: { cpu: 1, memory: 400 } }))).toEqual(GO);
    expect(budget.ask(join("b", { own: { cpu: 1, memory: 401 } }))).toMatchObject({ resource: "memory", amount: 401 });
    expect(budget.ask(join("b", { own: { cpu: 3.5, memory: 1 } }))).toMatchObject({ resource: "cpu" });
  });

  test("is free if it has no limit", () => {
    expect(budgetOf(limits, { a }).ask(join("b", { own: { gpu: 99 } }))).toEqual(GO);
  });

  test("makes the old models stop first, if only it has no room for both", () => {
    const change = swap(["a"], a, { own: { cpu: 1, memory: 500 } }, { canStopFirst: true });
    expect(budgetOf(limits, { a }).ask(change)).toMatchObject({ stopsFirst: true });
    expect(budgetOf({ cpu: 4 }, { a }).ask(change)).toMatchObject({ stopsFirst: false });
  });

  test("that was cut holds back only those that take more of it", () => {
    const budget = budgetOf({ cpu: 4, memory: 100 }, { a });
    expect(budget.isOver).toBe(true);
    expect(budget.ask(join("b", { own: { cpu: 1 } }))).toEqual(GO);
    expect(budget.ask(join("b", { own: { memory: 1 } }))).toMatchObject({ resource: "memory", isHopeless: true });
  });

  test("is free for others only once it has been let go", () => {
    const budget = budgetOf(limits, { a });
    const shrink = swap(["a"], a, { own: { cpu: 1, memory: 100 } });
    const newcomer = join("b", { own: { memory: 800 } });
    expect(budget.inTurn([newcomer, shrink], (change) => change)).toEqual([shrink, newcomer]);
    budget.take(shrink, budget.ask(shrink) as Grant);
    expect(budget.ask(newcomer)).toMatchObject({ resource: "memory", isHopeless: false });
    budget.hold("a", { now: shrink.after });
    expect(budget.ask(newcomer)).toEqual(GO);
  });
});

describe("a shared load", () => {
  const uses = (model: string, memory: number, cpu = 1): Footprint => ({
    own: { cpu },
    shared: { [model]: { memory } },
  });
  const limits = { cpu: 10, memory: 1000 };
  const large = uses("large", 700);
  const users = { a: large, b: large, c: large };

  test("counts once however many twins use it, at the largest of their figures", () => {
    const budget = budgetOf(limits, users);
    expect(budget.isOver).toBe(false);
    expect(budget.ask(join("d", large))).toEqual(GO);
    expect(budget.ask(join("d", uses("large", 1001)))).toMatchObject({ resource: "memory" });
    expect(budget.ask(join("d", uses("other", 301)))).toMatchObject({ resource: "memory" });
  });

  test("is not freed by one of its users, but by all of them together", () => {
    const budget = budgetOf(limits, users, 1);
    const switchOf = (twins: string[]): Change => {
      const [before, after] = [uses("large", 700, twins.length), uses("huge", 900, twins.length)];
      // Stopping first unloads the old model before the new one loads.
      return swap(twins, before, after, { peakStoppingFirst: after, canStopFirst: true, disrupts: true });
    };
    expect(budget.ask(switchOf(["a"]))).toMatchObject({ resource: "memory", isHopeless: true });
    const all = switchOf(["a", "b", "c"]);
    expect(budget.ask(all)).toMatchObject({ stopsFirst: true });

    budget.take(all, budget.ask(all) as Grant);
    expect(budget.restarting.size).toBe(1);
    expect(budget.ask(join("d", uses("other", 101)))).toMatchObject({ resource: "memory", isHopeless: true });
    expect(budget.ask(join("d", uses("other", 100)))).toMatchObject({ resource: "memory", isHopeless: false });
  });
});

test("twins are let in exactly while every resource fits, by a count of its own", () => {
  const amount = fc.integer({ min: 0, max: 4 });
  const twin = fc.record({ cpu: amount, memory: amount, model: fc.constantFrom("x", "y", "z"), size: amount });
  const property = fc.property(fc.array(twin, { minLength: 8, maxLength: 8 }), (twins) => {
    const budget = new Budget({ cpu: 10, memory: 12 }, 1);
    const admitted: typeof twins = [];
    for (const [index, each] of twins.entries()) {
      const all = [...admitted, each];
      const sizes = ["x", "y", "z"].map((name) => Math.max(0, ...all.map((t) => (t.model === name ? t.size : 0))));
      const cpu = all.reduce((sum, t) => sum + t.cpu, 0);
      const memory = [...sizes, ...all.map((t) => t.memory)].reduce((sum, part) => sum + part);
      const own = { cpu: each.cpu, memory: each.memory };
      const change = join(`t${index}`, { own, shared: { [each.model]: { memory: each.size } } });
      const answer = budget.ask(change);
      expect("waitsFor" in answer).toBe(cpu > 10 || memory > 12);
      if ("waitsFor" in answer) continue;
      budget.take(change, answer);
      admitted.push(each);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
