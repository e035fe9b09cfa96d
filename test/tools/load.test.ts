import { expect, test } from "vitest";
import {
  capacityOf,
  describeLoad,
  fits,
  judgeRise,
  leastOf,
  loadOfPod,
  memoryIn,
  mostOf,
  risen,
  sumOf,
  without,
} from "../../tools/harness/load.js";

const small = { periodSeconds: 0.5, config: { cpuMs: "100", memoryMiB: "30", baseMiB: "8" } };
const large = { periodSeconds: 2, config: { cpuMs: "10", memoryMiB: "90", baseMiB: "8", gpuMs: "600", gpuMiB: "512" } };

test("a pod uses the time of the models that it runs, the memory of those that it has loaded, and its base once", () => {
  expect(describeLoad(loadOfPod([small]))).toBe("cpu=200m,memory=38Mi");
  expect(loadOfPod([small, large])).toEqual({ cpu: 205, gpu: 300, memory: 128, gpuMemory: 512 });
  expect(loadOfPod([small], [small, large])).toEqual({ cpu: 200, memory: 128, gpuMemory: 512 });
  expect(memoryIn(loadOfPod([large]))).toEqual({ memory: 98, gpuMemory: 512 });
  expect(loadOfPod([])).toEqual({});
});

test("memory that a server does not state is not limited, and a GPU that it does not state is not there", () => {
  expect(capacityOf({ cpu: 4.02 })).toEqual({ cpu: 4020, gpu: 0, gpuMemory: 0 });
  const accelerators = [{ name: "gpu", count: 0.5, memory: "900Mi" }];
  expect(capacityOf({ cpu: 1, memory: "64Mi", accelerators })).toEqual({
    cpu: 1000,
    memory: 64,
    gpu: 500,
    gpuMemory: 900,
  });
});

test("a cost or a capacity that cannot be read is an error, and never passes for a load that fits", () => {
  expect(() => loadOfPod([{ periodSeconds: 1 }])).toThrow("states no cost");
  expect(() => loadOfPod([{ periodSeconds: 1, config: { cpuMs: "1", memoryMiB: "1Gi" } }])).toThrow("read the memory");
  expect(() => capacityOf({ cpu: 1, memory: "2Gi" })).toThrow("read the memory");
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
