import { expect, test } from "vitest";
import { server, twinWithPods, workload } from "../support/manifests.js";
import { eventually, useCluster, type Scenario } from "../support/scenario.js";

const cluster = useCluster();
const podSpec = async (s: Scenario, name: string) => (await s.get("Deployment", name)).spec.template.spec;
const editTemplate = (s: Scenario, name: string, template: object) =>
  s.api.patch("Deployment", name, { spec: { template } }, "strategic-merge");
const mount = (mountPath: string, name = "twinpick-models", more = {}) => ({ name, mountPath, ...more });

function withVolume(name: string, volume: object, volumeMounts: object[]) {
  const manifest: any = workload(name, { container: { volumeMounts } });
  manifest.spec.template.spec.volumes = [volume];
  return manifest;
}

test("a release keeps the volume for whatever else mounts it, and always goes through", async () => {
  const users = {
    sidecar: { containers: [{ name: "helper", image: "h", volumeMounts: [mount("/models")] }] },
    init: { initContainers: [{ name: "helper", image: "h", volumeMounts: [mount("/etc/twinpick/")] }] },
    second: { containers: [{ name: "twin", volumeMounts: [mount("/models")] }] },
  };
  const names = Object.keys(users);
  const s = await cluster.run(server("hall", 3), ...names.flatMap((name) => [workload(name), twinWithPods(name)]));
  await s.rollOut(...names);
  for (const [name, spec] of Object.entries(users)) await editTemplate(s, name, { spec });
  await s.rollOut(...names);
  for (const name of names) await s.api.delete("DigitalTwin", name);
  for (const name of names) {
    await eventually(async () => (await s.get("Deployment", name)).metadata.annotations).toBeUndefined();
    const spec = await podSpec(s, name);
    expect(spec.volumes).toMatchObject([{ name: "twinpick-models" }]);
    expect(JSON.stringify(spec).match(/mountPath|TWINPICK_/g)).toEqual(["mountPath"]);
  }
  expect(s.operator.logs.filter(({ level }) => level !== "info")).toEqual([]);
});

test("mount paths are compared as the kubelet does", async () => {
  const other = { name: "other", emptyDir: {} };
  const ours = (name: string) => ({ name: "twinpick-models", configMap: { name: `${name}-models` } });
  const workloads = [
    withVolume("slash", other, [mount("/etc/twinpick/", "other")]),
    withVolume("dots", other, [mount("/etc//x/../twinpick/.", "other")]),
    withVolume("file", other, [mount("/etc/twinpick/selection.json", "other", { subPath: "x" })]),
    withVolume("frozen", ours("frozen"), [
      mount("/etc/twinpick/selection.json", undefined, { subPath: "selection.json" }),
    ]),
    withVolume("fine", ours("fine"), [mount("/etc/twinpick/")]),
  ];
  const names = workloads.map(({ metadata }) => metadata.name);
  const s = await cluster.run(
    server("hall", 5),
    ...workloads,
    ...names.map((name) => twinWithPods(name, { update: "Reload" })),
  );
  await s.rollOut("fine");
  await eventually(() => Promise.all(names.map(s.reason))).toEqual([...Array(4).fill("FieldConflict"), "Delivered"]);
  expect((await s.condition("slash")).message).toContain("the mount at /etc/twinpick/ ");
  expect((await s.container("fine")).volumeMounts).toEqual([mount("/etc/twinpick/")]);
});

test("the models go to the container that has them, else to kubectl's default container, else to the first", async () => {
  const sidecars = [{ name: "app", image: "app" }];
  const marked: any = workload("marked", { sidecars });
  marked.spec.template.metadata.annotations = { "kubectl.kubernetes.io/default-container": "app" };
  const twins = ["marked", "pinned", "reloads"].map((name) =>
    twinWithPods(name, { update: name === "reloads" ? "Reload" : "Restart" }),
  );
  const s = await cluster.run(server("hall", 3), marked, workload("pinned"), workload("reloads"), ...twins);
  await s.rollOut("marked", "pinned", "reloads");
  const proxy = [{ op: "add", path: "/spec/template/spec/containers/0", value: { name: "proxy", image: "p" } }];
  const writes = await s.writesDuring(async () => {
    for (const name of ["pinned", "reloads"]) await s.api.patch("Deployment", name, proxy, "json");
  });
  expect(writes.filter((write) => write.startsWith("deployments"))).toEqual([]);
  const carriers = async (name: string) =>
    (await podSpec(s, name)).containers.filter((each: any) => each.volumeMounts).map((each: any) => each.name);
  expect(await Promise.all(["marked", "pinned", "reloads"].map(carriers))).toEqual([["app"], ["twin"], ["twin"]]);
});
