import { expect, test } from "vitest";
import {
  capacityOf,
  describeLoad,
  fits,
  judgeRise,
  leastOf,
  loadOfFeature,
  mostOf,
  type Resource,
  RESOURCES,
  risen,
  sumOf,
  without,
} from "../../tools/harness/load.js";

const disk: Resource = { unit: "Mi", usedBy: ({ config }) => Number(config?.diskMiB), fromSpec: (gib) => gib * 1024 };
const withDisk = { cpu: RESOURCES.cpu, disk };

test("one more entry in the table is enough to read and print a second resource", () => {
  const load = loadOfFeature({ periodSeconds: 0.5, config: { cpuMs: "100", diskMiB: "300" } }, withDisk);
  expect(describeLoad(load, withDisk)).toBe("cpu=200m,disk=300Mi");
  expect(capacityOf({ cpu: 4.02, disk: 2 }, withDisk)).toEqual({ cpu: 4020, disk: 2048 });
});

test("a cost or a capacity that cannot be read is an error, and never passes for a load that fits", () => {
  expect(() => loadOfFeature({ periodSeconds: 1, config: { cpuMs: "100" } }, withDisk)).toThrow("give its disk");
  expect(() => capacityOf({ cpu: 1, disk: 2 })).toThrow("the resource disk");
});

test("loads combine resource by resource, and one that is left out counts as none", () => {
  const loads = [{ cpu: 800, disk: 100 }, { cpu: 100, disk: 300 }, { cpu: 200 }];
  expect(sumOf(loads)).toEqual({ cpu: 1100, disk: 400 });
  expect(mostOf(loads)).toEqual({ cpu: 800, disk: 300 });
  expect(leastOf(loads)).toEqual({ cpu: 100, disk: 0 });
  expect(without(loads[0], loads[2])).toEqual({ cpu: 600, disk: 100 });
  expect(risen(loads[0], loads[1])).toEqual(["disk"]);
  expect(risen(loads[2], loads[0])).toEqual(["cpu", "disk"]);
  expect(risen(loads[0], loads[0])).toEqual([]);
});

test("a load fits if each resource that the capacity limits does", () => {
  expect(fits({ cpu: 1000, disk: 300 }, { cpu: 1000, disk: 300 })).toBe(true);
  expect(fits({ cpu: 1000, disk: 301 }, { cpu: 1000, disk: 300 })).toBe(false);
  expect(fits({ cpu: 1000, disk: 301 }, { cpu: 1000 })).toBe(true);
});

test("what rose must fit one capacity as a whole, and the rest may stay over", () => {
  const capacities = [
    { cpu: 500, disk: 400 },
    { cpu: 1000, disk: 200 },
  ];
  const load = { cpu: 800, disk: 300 };
  expect(judgeRise(load, ["cpu"], capacities)).toBe("fits");
  expect(judgeRise(load, ["disk"], capacities)).toBe("fittedEarlier");
  expect(judgeRise(load, ["cpu", "disk"], capacities)).toBe("overload");
});
