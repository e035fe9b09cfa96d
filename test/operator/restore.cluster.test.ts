import { expect, test } from "vitest";
import { server, twin, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();
const KINDS = { ConfigMap: "-models", Deployment: "", DigitalTwin: "" };

/** Two twins of which only one can have the large model, so that a plan made afresh might swap them. */
async function backUp() {
  const s = await cluster.run(server("hall", 1.5), workload("b"), twinWithPods("b", { setCPURequest: true }));
  await s.rollOut("b");
  await s.create(workload("a", { container: { resources: { requests: { cpu: "50m" } } } }), twinWithPods("a"));
  await s.rollOut("a", "b");
  expect(await s.delivered("a", "b")).toEqual(["medium", "large"]);
  await s.operator.stop();
  const saved = [];
  for (const [kind, suffix] of Object.entries(KINDS))
    for (const name of ["a", "b"]) saved.push(await s.get(kind, name + suffix));
  return [...saved, await s.get("ExecutionServer", "hall")];
}

const copyOf = ({ apiVersion, kind, metadata: { name, labels, annotations }, spec, data }: any) => ({
  apiVersion,
  kind,
  metadata: { name, labels, annotations },
  spec,
  data,
});

const withKubectl = (args: string[]) => async (s: Scenario, object: any) =>
  expect(await s.kubectl([...args, "-f", "-"], copyOf(object))).toMatchObject({ code: 0 });
const withManagedFields = (fields: (object: any) => object[]) => async (s: Scenario, object: any) => {
  await s.create(copyOf(object));
  await s.api.patch(object.kind, object.metadata.name, { metadata: { managedFields: fields(object) } });
};

let backup: Promise<any[]> | undefined;

test.each([
  ["a backup tool", withManagedFields(({ metadata }) => metadata.managedFields), true],
  ["a tool that leaves no managedFields", withManagedFields(() => [{}]), true],
  ["kubectl create, without the ConfigMaps", withKubectl(["create"]), false],
  ["a client-side apply", withKubectl(["apply"]), true],
  ["a server-side apply", withKubectl(["apply", "--server-side"]), true],
])("what %s restores is adopted with no restart, follows a cut, and is released", async (_, restore, hasConfigMaps) => {
  const saved = await (backup ??= backUp());
  const s = await cluster.run();
  for (const object of saved) if (hasConfigMaps || object.kind !== "ConfigMap") await restore(s, object);
  await s.rollOut("a", "b");
  expect([await s.generation("a"), await s.generation("b"), await s.delivered("a", "b")]).toEqual([
    1,
    1,
    ["medium", "large"],
  ]);
  const { uid } = (await s.get("DigitalTwin", "a")).metadata;
  expect((await s.get("ConfigMap", "a-models")).metadata.ownerReferences).toMatchObject([{ uid }]);

  await s.setCapacity(0.2);
  await eventually(async () => (await s.rollOut("a", "b"), Promise.all(["a", "b"].map(s.podModel)))).toEqual([
    "small",
    "small",
  ]);
  expect((await s.container("b")).resources.requests).toEqual({ cpu: "100m" });

  await s.api.delete("DigitalTwin", "a");
  await eventually(() => s.container("a")).toEqual(expect.not.objectContaining({ env: expect.anything() }));
  const { containers, volumes } = (await s.get("Deployment", "a")).spec.template.spec;
  expect([volumes, containers[0].volumeMounts, containers[0].resources]).toEqual([
    undefined,
    undefined,
    { requests: { cpu: "50m" } },
  ]);
});

test("a restored workload holds its load while its twin has yet to come", async () => {
  const saved = await (backup ??= backUp());
  const s = await cluster.prepare(server("hall", 1));
  await s.start();
  const restored = copyOf(saved.find(({ kind, metadata }) => kind === "Deployment" && metadata.name === "b"));
  await s.create(JSON.parse(JSON.stringify(restored).replace(/team-[\w-]+\/hall/, `${s.namespace}/hall`)), twin("new"));
  await eventually(() => s.condition("new")).toMatchObject({ message: expect.stringContaining("Waiting for b") });
  await s.quiet();
  expect(await s.generation("b")).toBe(1);
});

test.each([
  [
    "has another owner",
    (metadata: any) => ({ ...metadata, ownerReferences: [{ apiVersion: "v1", kind: "Secret", name: "s", uid: "1" }] }),
  ],
  ["lacks the label", (metadata: any) => ({ ...metadata, labels: {} })],
  ["lacks the record", (metadata: any) => ({ ...metadata, annotations: {} })],
])("a copy of a ConfigMap that %s is not taken", async (_, change) => {
  const copy = copyOf((await (backup ??= backUp()))[0]);
  const s = await cluster.run({ ...copy, metadata: change(copy.metadata) }, server("hall", 1), twin("a"));
  await eventually(() => s.reason("a")).toBe("ConfigMapConflict");
  expect((await s.get("ConfigMap", "a-models")).data).toEqual(copy.data);
});
