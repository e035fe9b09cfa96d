import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { ENV, MAIN, plan, twinpick } from "./support/command.js";
import { feature, server, twin, yamlOf } from "./support/manifests.js";

const model = (name: string, accuracy: number, cpuTime = "1ms", input = "1kB") => ({ name, accuracy, input, cpuTime });
const offering = (name: string, models: object[], spec = {}) =>
  twin(name, { uplink: "5Mbps", features: [feature("f", { models })], ...spec });
const oneGpu = (cpu: unknown) => server(cpu, { modelBounds: [{ feature: "f", model: "gpu", max: 1 }] });

test("a twin that more CPU admits is told so, although a bound is full", () => {
  const twins = [
    offering("a", [model("gpu", 0.6, "0s"), model("soft", 0.6, "3s")]),
    offering("b", [model("gpu", 0.6, "3s")]),
  ];
  expect(plan([oneGpu(4), ...twins]).condition("b", "Admitted")).toMatchObject({
    reason: "InsufficientCPU",
    message: expect.stringMatching(/give up model "gpu" .* needs 6 CPU/),
  });
  expect(twinpick(["explain", "b", "-f", "-"], [oneGpu(4), ...twins]).prose).toContain(
    "With a server capacity of 6, it is admitted.",
  );
  expect(plan([oneGpu(6), ...twins]).status).toBe(0);
});

test("a twin that more uplink gets around a bound is told so", () => {
  const [a, streamed] = [offering("a", [model("gpu", 0.6)]), model("big", 0.9, "1ms", "6Mbit")];
  const rejected = [oneGpu(4), a, offering("b", [model("gpu", 0.6), streamed])];
  expect(plan(rejected).condition("b", "Admitted").message).toContain("raise spec.uplink to 6Mbps");

  const held = [oneGpu(4), a, offering("b", [model("tiny", 0.1), model("gpu", 0.6), streamed])];
  expect(twinpick(["plan", "-f", "-"], held).prose).toContain("With an uplink of 6Mbps for b, the floor rises to 0.6.");
});

test("the floor that kubectl shows has four decimals, and minAccuracy stays exact", () => {
  const { statuses } = plan([server(1), offering("a", [model("only", 0.976289)])]);
  expect(statuses.hall).toMatchObject({ floor: 0.9762, minAccuracy: 0.976289 });
});

test.each(["plan", "sweep --points 2", "explain b"])("under ulimit -v, %s says why HiGHS cannot load", (args) => {
  // A small fleet, because each of the trial solves tries to load HiGHS, and that fails slowly.
  const twins = ["a", "b"].map((name) => offering(name, [model("soft", 0.6), model("gpu", 0.9)]));
  const input = yamlOf([oneGpu(4), ...twins]);
  const command = `ulimit -v 4000000 && exec "$0" "$1" ${args} -f -`;
  const { status, stderr } = spawnSync("sh", ["-c", command, process.execPath, MAIN], {
    env: ENV,
    input,
    encoding: "utf8",
  });
  expect(stderr).toMatch(/^warning: ExecutionServer \S+: HiGHS cannot load, .* `ulimit -v`.*\n$/);
  expect(status).toBe(0);
});
