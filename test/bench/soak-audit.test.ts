import { expect, test } from "vitest";
import { audit } from "../../bench/soak/audit.js";

const load = (cores: number) => new Map([["hall", { cpu: cores * 1000 }]]);
const configMap = (at: number, twin: string, cores: number) => ({ at, name: `${twin}-models`, object: load(cores) });
const capacity = (at: number, generation: number, cores: number, observedGeneration: number) => ({
  at,
  name: "hall",
  object: { generation, limit: { cpu: cores * 1000 }, observedGeneration },
});
const pods = (at: number, generation: number, cores: number, isRolledOut: boolean) => ({
  at,
  name: "a",
  object: { generation, loads: load(cores), isRolledOut },
});

test("the soak's audit catches growth that comes before the shrink has rolled out", () => {
  const overloads = (growsAt: number) =>
    audit(
      [configMap(2, "a", 1), configMap(4, "a", 0.5), configMap(growsAt, "b", 0.5)],
      [pods(3, 1, 1, true), pods(5, 2, 0.5, false), pods(7, 2, 0.5, true)],
      [capacity(1, 1, 1, 1)],
    ).overloads;
  expect(overloads(6)).toEqual([
    "ConfigMap b-models at revision 6 raised hall to cpu=1500m of cpu=1000m: a cpu=1000m, b cpu=500m",
  ]);
  expect(overloads(8)).toEqual([]);
});

test("after a cut that the operator has answered, the audit lets the load only fall", () => {
  const servers = [capacity(1, 1, 4, 1), capacity(3, 2, 1, 1), capacity(5, 2, 1, 2)];
  const judge = (at: number, cores: number) => audit([configMap(2, "a", 3), configMap(at, "a", cores)], [], servers);
  expect(judge(6, 2).overloads).toHaveLength(0);
  expect(judge(6, 3.5).overloads).toHaveLength(1);
  expect(judge(4, 3.5)).toMatchObject({ overloads: [], crossedWithCut: 1 });
});

test("the audit catches a second resource that rises past its capacity while CPU falls", () => {
  const holds = (at: number, cpu: number, disk: number) => ({
    at,
    name: "a-models",
    object: new Map([["hall", { cpu, disk }]]),
  });
  const hall = { at: 1, name: "hall", object: { generation: 1, limit: { cpu: 1000, disk: 4 }, observedGeneration: 1 } };
  const overloads = (disk: number) => audit([holds(2, 800, 2), holds(3, 100, disk)], [], [hall]).overloads;
  expect(overloads(4)).toEqual([]);
  expect(overloads(5)).toEqual([expect.stringContaining("raised hall to cpu=100m,disk=5 of cpu=1000m,disk=4")]);
});
