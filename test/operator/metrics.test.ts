import { expect, test } from "vitest";
import { acceleratorMemory, acceleratorTime, type Amounts, CPU, MEMORY } from "../../src/api/resources.js";
import { Metrics } from "../../src/operator/report/metrics.js";

const [GPU, GPU_MEMORY, NPU] = [acceleratorTime("gpu"), acceleratorMemory("gpu"), acceleratorTime("npu")];

function record(metrics: Metrics, key: string, resources: Amounts, uses: Amounts, running?: Amounts) {
  const server = { capacity: 4, resources };
  metrics.recordServer(key, { summary: {}, cpuUsed: 1, uses }, { server, waiting: 0, running });
}

/** One server's series about resources, by their names and with an accelerator's after them. */
async function seriesOf(metrics: Metrics, server: string) {
  const lines = (await metrics.registry.metrics()).matchAll(
    /^twinpick_server_((?:cpu|memory|accelerator)\w+)\{namespace="plant",server="(\w+)"(?:,accelerator="(\w+)")?\} (.*)$/gm,
  );
  return Object.fromEntries(
    [...lines]
      .filter((match) => match[2] === server)
      .map(([, name, , accelerator, value]) => [accelerator ? `${name} ${accelerator}` : name, Number(value)]),
  );
}

const CPU_ALONE = { cpu_used_cores: 1, cpu_capacity_cores: 4 };

test("each resource has what is planned, what runs and what is offered", async () => {
  const metrics = new Metrics();
  const offered = { [MEMORY]: 900, [GPU]: 2, [GPU_MEMORY]: 800, [NPU]: 0.5 };
  const planned = { [MEMORY]: 300, [GPU]: 0.25, [GPU_MEMORY]: 200 };
  record(metrics, "plant/hall", offered, planned, { [CPU]: 1.5, [MEMORY]: 400, [GPU]: 0.75, [GPU_MEMORY]: 500 });
  expect(await seriesOf(metrics, "hall")).toEqual({
    ...CPU_ALONE,
    cpu_running_cores: 1.5,
    memory_used_bytes: 300,
    memory_running_bytes: 400,
    memory_capacity_bytes: 900,
    "accelerator_used_devices gpu": 0.25,
    "accelerator_running_devices gpu": 0.75,
    "accelerator_capacity_devices gpu": 2,
    "accelerator_memory_used_bytes gpu": 200,
    "accelerator_memory_running_bytes gpu": 500,
    "accelerator_memory_capacity_bytes gpu": 800,
    "accelerator_used_devices npu": 0,
    "accelerator_running_devices npu": 0,
    "accelerator_capacity_devices npu": 0.5,
  });
});

test("what is not limited has no capacity, and pods that cannot be read hold nothing known", async () => {
  const metrics = new Metrics();
  record(metrics, "plant/hall", {}, { [MEMORY]: 300 });
  expect(await seriesOf(metrics, "hall")).toEqual({ ...CPU_ALONE, memory_used_bytes: 300 });
});

test("series go with their accelerator, even if a twin still holds it, and with their server", async () => {
  const metrics = new Metrics();
  const all = { [MEMORY]: 900, [GPU]: 1, [GPU_MEMORY]: 800 };
  for (const key of ["plant/hall", "plant/yard"]) record(metrics, key, all, all, all);
  const yard = await seriesOf(metrics, "yard");

  record(metrics, "plant/hall", {}, { [GPU]: 1 }, { [GPU]: 1 });
  expect(await seriesOf(metrics, "hall")).toEqual({ ...CPU_ALONE, cpu_running_cores: 0 });
  expect(await seriesOf(metrics, "yard")).toEqual(yard);

  metrics.removeServer("plant/yard");
  expect(await metrics.registry.metrics()).not.toContain("yard");
});
