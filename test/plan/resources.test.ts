import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { plan } from "../cli/support/command.js";
import { feature, twin, twinClass } from "../cli/support/manifests.js";
import { box, deployment, LADDER, model, offering, ON_GPU } from "../cli/support/resources.js";
import { planManifests } from "./support/plan.js";

const MI = 2 ** 20;
const gpu = (fields: object = {}) => ({ accelerators: [{ name: "gpu", ...fields }] });
const withStatuses = (objects: any[], statuses: Record<string, object>) =>
  objects.map((each) => (each.kind === "DigitalTwin" ? { ...each, status: statuses[each.metadata.name] } : each));

describe("memory", () => {
  test("limits the plan less its headroom, and the bottleneck's needs is the value to write", () => {
    const fleet = (memory: string) => [
      box({ memory, memoryHeadroom: "200Mi" }),
      ...["a", "b"].map((name) => offering(name, LADDER, { baseMemory: "50Mi" })),
    ];
    const { statuses } = plan(fleet("1Gi"));
    expect(statuses.a).toMatchObject({
      memory: "350Mi",
      uses: { memory: 350 * MI },
      features: [{ model: "medium", limitedBy: "Memory", resource: "memory" }],
    });
    expect(statuses.hall).toMatchObject({
      memory: { capacity: "1Gi", used: "700Mi", headroom: "200Mi" },
      bottleneck: { limitedBy: "Memory", needs: "1500Mi", nextAccuracy: 0.9 },
    });
    expect(["1499Mi", "1500Mi"].map((memory) => plan(fleet(memory)).statuses.hall.floor)).toEqual([0.8, 0.9]);
  });

  test("is shown but free on a server that states none, and a fleet without it has none of the fields", () => {
    expect(plan([box({}), offering("a")]).statuses.hall.memory).toEqual({ used: "600Mi" });
    const plain = [box({}), twin("a", { workload: { name: "a" } }), deployment("a", { main: "1Mi" })];
    const { list, models } = plan(plain);
    expect(models("a")).toEqual(["large"]);
    expect(JSON.stringify(list)).not.toMatch(/memory|uses|resource|accelerator/i);
  });

  test("a server that is exactly full does not show more used than it has", () => {
    const { statuses } = plan([box({ memory: "600M" }), offering("a", [model("only", 0.7, { memory: "600MB" })])]);
    expect(statuses.hall.memory).toEqual({ capacity: "600M", used: "600M" });
  });

  test("a twin's baseMemory overrides its class's, also with 0", () => {
    const camera = twinClass("camera", [feature("f", { models: LADDER }), feature("g")]);
    const member = (name: string, baseMemory?: unknown) =>
      twin(name, { className: "camera", features: undefined, baseMemory });
    const { statuses } = plan([
      box({}),
      { ...camera, spec: { ...camera.spec, baseMemory: "40Mi" } },
      member("a"),
      member("b", "10Mi"),
      member("c", 0),
    ]);
    expect(["a", "b", "c"].map((name) => statuses[name].memory)).toEqual(["640Mi", "610Mi", "600Mi"]);
  });

  test.each([
    ["Shared", "0.4"],
    ["Each", "1.2"],
  ])("under replicaLoad %s every pod holds its own, and accelerator time goes as CPU does", (replicaLoad, count) => {
    const a = offering("a", [{ ...ON_GPU, memory: "100Mi" }], {
      baseMemory: "20Mi",
      workload: { name: "a", replicaLoad },
    });
    const { statuses } = plan([box(gpu({ count: 2 })), a, deployment("a", { main: "120Mi" }, 3)]);
    expect(statuses.a).toMatchObject({ memory: "360Mi", accelerators: [{ name: "gpu", count, memory: "3Gi" }] });
  });

  test("a twin that does not fit is told the server's figures", () => {
    const { condition } = plan([box({ memory: "250Mi", memoryHeadroom: "100Mi" }), offering("a"), offering("b")]);
    expect(condition("b")).toMatchObject({
      reason: "InsufficientMemory",
      message: expect.stringMatching(/needs 100Mi of memory.* 250Mi on default\/hall, of which 100Mi is headroom/),
    });
  });

  test("a twin that is set aside keeps its share, and the bottleneck counts it", () => {
    const fleet = [box({ memory: "700Mi", ...gpu() }), offering("a", [{ ...ON_GPU, memory: "300Mi" }]), offering("b")];
    const broken = twin("a", { className: "gone", features: undefined });
    const { statuses } = plan(withStatuses(fleet.with(1, broken), plan(fleet).statuses));
    expect(statuses.a).toMatchObject({ admitted: false, memory: "300Mi" });
    expect(statuses.hall).toMatchObject({
      memory: { used: "600Mi", reserved: "300Mi" },
      accelerators: [{ name: "gpu", count: { used: "0.4", reserved: "0.4" }, memory: { reserved: "1Gi" } }],
      bottleneck: { twin: "default/b", needs: "900Mi" },
    });
  });

  test("follows the Node only with reservedMemory", () => {
    const node = (memory?: string) => ({
      apiVersion: "v1",
      kind: "Node",
      metadata: { name: "edge" },
      status: { allocatable: { cpu: "2", memory } },
    });
    const following = (fields: object) => box({ cpu: undefined, fromNode: { name: "edge", ...fields } });
    const hall = (...objects: object[]) => plan([...objects, offering("a")]);
    expect(hall(following({ reservedMemory: "512Mi" }), node("1048576Ki")).statuses.hall.memory).toEqual({
      capacity: "512Mi",
      used: "300Mi",
    });
    expect(hall(following({}), node("1Mi")).models("a")).toEqual(["large"]);
    expect(hall(following({ reservedMemory: 0 }), node()).condition("hall")).toMatchObject({
      reason: "NodeNotFound",
      message: expect.stringContaining("reports no allocatable memory"),
    });
  });

  test.each([
    [{ memory: "1Gi", memoryHeadroom: "2Gi" }, "spec.capacity.memoryHeadroom: 2Gi is more than the memory of 1Gi"],
    [{ accelerators: [{ name: "gpu" }, { name: "gpu" }] }, 'spec.capacity.accelerators: "gpu" is listed twice'],
  ])("a capacity that contradicts itself is a condition (%#)", (capacity, message) => {
    expect(plan([box(capacity)]).condition("hall")).toMatchObject({
      reason: "InvalidSpec",
      message: expect.stringContaining(message),
    });
  });
});

describe("a container's memory limit", () => {
  const a = (workload: object = {}) =>
    offering("a", LADDER, { baseMemory: "50Mi", workload: { name: "a", ...workload } });

  test("caps each pod's selection, and is told from the server's memory", () => {
    const limited = (limit: string) => plan([box({ memory: "8Gi" }), a(), deployment("a", { main: limit }, 2)]);
    const { statuses } = limited("649Mi");
    expect(statuses.a).toMatchObject({
      memoryLimit: "649Mi",
      features: [{ model: "medium", limitedBy: "Memory", resource: "memoryLimit" }],
    });
    expect(statuses.hall.bottleneck).toMatchObject({ resource: "memoryLimit", needs: "650Mi" });
    expect(limited("650Mi").models("a")).toEqual(["large"]);
    expect(limited("149Mi").condition("a")).toMatchObject({
      reason: "InsufficientMemory",
      message: expect.stringMatching(/needs 150Mi of memory in each pod, and its container's limit is 149Mi/),
    });
  });

  test("is that of the container that runs the models", () => {
    const pods = deployment("a", { proxy: "200Mi", main: 400 * MI, free: undefined });
    const chosen = (workload: object, manifest: object = pods) => plan([box({}), a(workload), manifest]).models("a")[0];
    expect([undefined, "main", "free"].map((container) => chosen({ container }))).toEqual(["small", "medium", "large"]);
    const metadata = { annotations: { "kubectl.kubernetes.io/default-container": "main" } };
    expect(chosen({}, { ...pods, spec: { template: { ...pods.spec.template, metadata } } })).toBe("medium");
  });

  test.each(["400Mi", "100Mi", String(350 * MI - 1)])("of %s is read back from the status", (limit) => {
    const fleet = [box({}), a()];
    const { statuses } = plan([...fleet, deployment("a", { main: limit })]);
    expect(plan(withStatuses(fleet, statuses)).statuses).toEqual(statuses);
    const lifted = plan([...withStatuses(fleet, statuses), deployment("a", { main: undefined })]);
    expect(lifted.models("a")).toEqual(["large"]);
  });
});

describe("accelerators", () => {
  const models = [...LADDER, ON_GPU];

  test.each([
    [{ count: 0.5 }, "accelerator/gpu", "0.8", { count: 0.8 }],
    [{ memory: "1.5Gi" }, "acceleratorMemory/gpu", "2Gi", { memory: "2Gi" }],
  ])("%o holds the floor until it is what the bottleneck needs", (tight, resource, needs, granted) => {
    const hall = (fields: object) =>
      plan([box(gpu(fields)), offering("a", models), offering("b", models)]).statuses.hall;
    expect(hall(tight)).toMatchObject({ floor: 0.9, bottleneck: { limitedBy: "Accelerator", resource, needs } });
    expect(hall(granted).floor).toBe(0.95);
  });

  test("a model that is not on offer is no feature's best, also with measured costs", () => {
    const measured = { features: [{ name: "f", model: "small", cpuTime: "200ms" }] };
    const relative = box({}, { costs: "Measured", solver: { accuracyScale: "RelativeToBest" } });
    const { statuses } = plan([relative, { ...offering("a", [ON_GPU, ...LADDER]), status: { measured } }]);
    expect(statuses.hall.floor).toBe(1);
    expect(statuses.a).toMatchObject({ cpu: "200m", features: [{ model: "large", limitedBy: "BestModel" }] });
  });

  test("a feature that is left with no model, or none that is good enough, says which accelerator it lacks", () => {
    const demanding = twin("b", { features: [feature("f", { models, minAccuracy: 0.92 })] });
    const { condition } = plan([box({}), offering("a", [ON_GPU]), demanding]);
    for (const name of ["a", "b"]) {
      expect(condition(name)).toMatchObject({
        reason: "InsufficientAccelerator",
        message: expect.stringMatching(/needs the accelerator "gpu".*spec.capacity.accelerators/),
      });
    }
    expect(condition("b").message).toContain("that reaches its minAccuracy");
  });

  test("a twin that finds the accelerator full is rejected for it", () => {
    const { condition } = plan([box(gpu({ count: 0.5 })), offering("a", [ON_GPU]), offering("b", [ON_GPU])]);
    expect(condition("b")).toMatchObject({
      reason: "InsufficientAccelerator",
      message: expect.stringMatching(/needs 0.4 of accelerator gpu.*count for accelerator gpu/),
    });
  });
});

describe("in a pool", () => {
  const site = (name: string, capacity: object) => box(capacity, {}, { name });
  const placed = (name: string, models: object[], spec: object = {}) =>
    offering(name, models, { serverRef: undefined, serverSelector: {}, ...spec });

  test("twins go where their accelerator and their memory are", () => {
    const { statuses, models } = plan([
      site("plain", { memory: "100Mi" }),
      site("roomy", { memory: "600Mi" }),
      site("with-gpu", { memory: "100Mi", ...gpu() }),
      placed("a", [ON_GPU]),
      placed("b", LADDER),
      placed("c", [LADDER[0]!, ON_GPU]),
    ]);
    expect(["a", "b", "c"].map((name) => [statuses[name].placement.server, ...models(name)])).toEqual([
      ["with-gpu", "fast"],
      ["roomy", "large"],
      ["with-gpu", "fast"],
    ]);
  });

  test("a twin without room is told what lacks", () => {
    const { condition, statuses } = plan([
      site("one", { memory: "150Mi" }),
      site("two", { memory: "150Mi" }),
      ...["a", "b", "c"].map((name) => placed(name, LADDER)),
      placed("d", [ON_GPU]),
      placed("e", LADDER, { workload: { name: "e" } }),
      deployment("e", { main: "50Mi" }),
    ]);
    expect(statuses.c.placement.noRoom).toBe(true);
    expect(condition("c")).toMatchObject({
      reason: "InsufficientMemory",
      message: expect.stringContaining("short of memory"),
    });
    expect(condition("d").reason).toBe("InsufficientAccelerator");
    expect(condition("e").message).toContain("its container's limit is 50Mi");
  });
});

test("with memory and an accelerator too, no measurement rejects a running twin or breaks their limits", async () => {
  // The cheaper a model is in CPU or on the link, the more it takes of something else.
  const models = [
    model("slow", 0.6, { cpuTime: "400ms", input: "4Mbit", memory: "100Mi" }),
    model("cached", 0.7, { cpuTime: "100ms", input: "1Mbit", memory: "400Mi" }),
    { ...ON_GPU, cpuTime: "20ms", input: "2Mbit", memory: "200Mi" },
  ];
  const figure = fc.record({
    name: fc.constant("f"),
    model: fc.constantFrom("slow", "cached", "fast"),
    cpuTime: fc.constantFrom("10ms", "300ms", "2s"),
  });
  const measured = fc.record({
    uplink: fc.constantFrom("0bps", "3Mbps", "1Gbps"),
    features: fc.array(figure, { maxLength: 2 }),
  });
  const member = fc.record({ measured, runs: fc.boolean(), priority: fc.nat(1) });
  const capacity = fc.record({ tenths: fc.nat(20), hundreds: fc.nat(12), count: fc.constantFrom(0, 0.5, 1) });
  const seen = new Set<boolean>();
  const property = fc.asyncProperty(
    fc.array(member, { maxLength: 5 }),
    capacity,
    async (members, { tenths, hundreds, count }) => {
      const twins = members.map(({ measured, runs, priority }, index) => ({
        ...offering(`t${index}`, models, { priority }),
        status: { measured, ...(runs && { features: [{ name: "f", model: "slow", accuracy: 0.6 }] }) },
      }));
      const planWith = (costs: string) =>
        planManifests([
          box({ cpu: tenths / 10, memory: `${hundreds * 100}Mi`, ...gpu({ count }) }, { costs }),
          ...twins,
        ]);
      const [declared, planned] = [await planWith("Declared"), await planWith("Measured")];
      const staying = ({ twins }: typeof planned) =>
        twins.map(({ status }, index) => status.admitted && members[index]!.runs);
      expect(staying(planned)).toEqual(staying(declared));
      const { uses, isOverloaded } = planned.servers[0]!.plan!;
      expect(uses.memory ?? 0).toBeLessThanOrEqual(hundreds * 100 * MI);
      expect(uses["accelerator/gpu"] ?? 0).toBeLessThanOrEqual(count);
      seen.add(isOverloaded);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 100 });
  expect(seen.size).toBe(2);
});

test("where measured costs overload a server that limits memory, the plan takes the least CPU that it can", async () => {
  const models = [model("slow", 0.9, { memory: "100Mi" }), model("cached", 0.6, { memory: "400Mi" })];
  const features = [
    { name: "f", model: "slow", cpuTime: "3s" },
    { name: "f", model: "cached", cpuTime: "2s" },
  ];
  const running = (name: string) => ({
    ...offering(name, models),
    status: { measured: { features }, features: [{ name: "f", model: "slow", accuracy: 0.9 }] },
  });
  const { servers } = await planManifests([
    box({ memory: "600Mi" }, { costs: "Measured" }),
    running("a"),
    running("b"),
  ]);
  expect(servers[0]!.status).toMatchObject({ cpu: { used: "5" }, twins: { rejected: 0 } });
});
