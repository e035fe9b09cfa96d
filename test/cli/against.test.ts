import { describe, expect, test } from "vitest";
import { plan, scratchFolder, twinpick } from "./support/command.js";
import { feature, largeFleet, MODELS, server, twin } from "./support/manifests.js";

const folderOf = (objects: object[]) => scratchFolder({ "fleet.yaml": objects });
const changes = (base: object[], head: object[]) => plan(head, "--against", folderOf(base)).list.changes;
const withWorkload = (workload: object = {}, spec: object = {}) =>
  twin("a", { workload: { name: "app", ...workload }, ...spec });
const withModels = (change: object) => ({
  features: [feature("defects", { models: MODELS.map((m) => ({ ...m, ...change })) })],
});

test("lists floors, admissions, models and restarts, and exits as the new plan does", () => {
  const base = [server("900m"), withWorkload(), twin("gone", { features: [feature("f", { models: [MODELS[1]] })] })];
  const { status, list } = plan([server("100m"), withWorkload(), twin("new")], "--against", folderOf(base));
  expect(status).toBe(1);
  expect(list.changes).toEqual({
    servers: [
      {
        server: "default/hall",
        before: { minAccuracy: 0.8, cpuUsed: "900m", cpuCapacity: "900m", admitted: 2, rejected: 0 },
        after: { minAccuracy: 0.7, cpuUsed: "100m", cpuCapacity: "100m", admitted: 1, rejected: 1 },
      },
    ],
    admissions: [
      { twin: "default/gone", before: { server: "default/hall", admitted: true, reason: "Admitted" }, after: null },
      {
        twin: "default/new",
        before: null,
        after: { server: "default/hall", admitted: false, reason: "InsufficientCPU" },
      },
    ],
    models: [
      {
        twin: "default/a",
        feature: "defects",
        before: { model: "large", accuracy: 0.9 },
        after: { model: "small", accuracy: 0.7 },
      },
      { twin: "default/gone", feature: "f", before: { model: "medium", accuracy: 0.8 }, after: null },
    ],
    restarts: [{ workload: "Deployment/default/app", twin: "default/a", reason: "SelectionChanged" }],
  });
});

test("a fleet against itself has no changes", () => {
  const { status, stdout } = twinpick(["plan", "-f", "examples", "--against", "examples"]);
  expect([status, stdout.split("\n")[0]]).toEqual([0, "No changes, 0 restarts."]);
});

test("a new twin takes neither the place, the model nor the workload of one that runs", () => {
  const [old, added] = [twin("z", { workload: { name: "app" } }), withWorkload()];
  for (const [before, after] of [
    ["100m", "100m"],
    ["600m", "900m"],
  ]) {
    const { models, restarts } = changes([server(before), old], [server(after), old, added]);
    expect([models.filter(({ twin }) => twin === "default/z"), restarts]).toEqual([[], []]);
  }
});

test("an empty base is the first pull request", () => {
  const { status, stderr, list } = plan([server(1), twin("a")], "--against", scratchFolder());
  expect([status, list.changes.admissions.length]).toEqual([0, 1]);
  expect(stderr).toContain("warning: no ExecutionServer");
});

const [big, small, recommending] = [server(1), server("100m"), server("100m", { mode: "Recommend" })];
const [reload, request] = [{ update: "Reload" }, { setCPURequest: true }];

test.each([
  ["another model with Reload", [big, withWorkload(reload)], [small, withWorkload(reload)], []],
  ["another model in Recommend", [big, withWorkload()], [recommending, withWorkload()], []],
  ["a class that has gone", [big, withWorkload()], [big, withWorkload({}, { className: "gone" })], []],
  ["a server that has gone", [big, withWorkload()], [withWorkload()], []],
  ["another load", [big, withWorkload()], [big, withWorkload({}, withModels({ cpuTime: "1ms" }))], []],
  [
    "another load as request",
    [big, withWorkload(request)],
    [big, withWorkload(request, withModels({ cpuTime: "1ms" }))],
    ["CPURequestChanged"],
  ],
  [
    "another config",
    [big, withWorkload()],
    [big, withWorkload({}, withModels({ config: { a: "b" } }))],
    ["SelectionChanged"],
  ],
  ["a rejection", [big, withWorkload()], [server(0), withWorkload()], ["SelectionChanged"]],
  ["leaving Recommend", [recommending, withWorkload()], [small, withWorkload()], ["Attached"]],
  ["a first workload", [big, twin("a")], [big, withWorkload(reload)], ["Attached"]],
  ["another workload", [big, withWorkload()], [big, withWorkload({ name: "next" })], ["Released", "Attached"]],
  ["a deleted twin", [big, withWorkload()], [big], ["Released"]],
  ["another update mode", [big, withWorkload()], [big, withWorkload(reload)], ["WorkloadChanged"]],
])("restarts for %s", (_, base, head, reasons) => {
  expect(changes(base, head).restarts.map(({ reason }) => reason)).toEqual(reasons);
});

test("1,000 twins that change alike share a row", () => {
  const fleet = (cpu: number) => largeFleet(1000, cpu, (name) => ({ workload: { name } }));
  const { stdout } = twinpick(["plan", "-f", "-", "--against", folderOf(fleet(600)), "-o", "markdown"], fleet(300));
  expect(stdout).toContain("Changes: 1 floor, 0 admissions, 1000 models, 1000 restarts.");
  expect(stdout).toContain("| 1000 twins | defects | large | medium | 0.9 → 0.8 |");
  expect(stdout.split("\n").length).toBeLessThan(30);
});

describe("a tolerance is suggested", () => {
  const close = [0.897, 0.9].map((accuracy, index) => ({ ...MODELS[index], accuracy }));
  const fleet = (cpu: number, models: object[], spec = {}) => [
    server(cpu, spec),
    ...["a", "b", "c", "d", "e", "f"].map((name) =>
      twin(name, { features: [feature("f", { models })], workload: { name } }),
    ),
  ];

  test("when many restarts buy next to nothing, and following it spares them", () => {
    const base = folderOf(fleet(0.6, close));
    expect(twinpick(["plan", "-f", "-", "--against", base], fleet(1.6, close)).prose).toContain(
      "changes the models of 5 running twins for little gain. With spec.solver.tolerance at 0.005 it changes none: " +
        "the floor is still 0.897, and the mean 0.897 instead of 0.8995.",
    );
    const followed = plan(fleet(1.6, close, { solver: { tolerance: 0.005 } }), "--against", base).list.changes;
    expect(followed.restarts).toEqual([]);
    expect(followed).not.toHaveProperty("suggestions");
  });

  test("but not when they buy accuracy", () => {
    const { restarts, suggestions } = changes(fleet(0.6, MODELS), fleet(3.6, MODELS));
    expect([restarts.length, suggestions]).toEqual([6, undefined]);
  });
});
