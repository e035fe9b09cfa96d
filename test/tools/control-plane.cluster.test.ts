import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { findProgram, startControlPlane } from "../../tools/control-plane/index.js";
import { installCrds, succeed } from "../../tools/harness/api.js";
import { useScratchDirectory } from "../install/support/scratch.js";
import { processesUsing } from "../support/processes.js";

const root = useScratchDirectory();
const patience = { timeout: 120_000 };

const emptyDirectory = () => mkdtempSync(join(root, "empty-"));

afterEach(() => vi.unstubAllEnvs());

test("the API server restarts with its data despite an open watch, reset() undoes all, and stop() leaves nothing", async () => {
  const cluster = await startControlPlane();
  onTestFinished(() => cluster.stop());
  await cluster.kubectl(["create", "configmap", "kept"]);
  const watch = spawn(await findProgram("kubectl"), ["get", "configmaps", "--watch"], { env: cluster.env });
  onTestFinished(() => void watch.kill());
  await once(watch.stdout, "data");

  await cluster.stopApiServer();
  expect((await cluster.kubectl(["get", "configmap", "kept"])).stderr).toMatch("refused");
  await cluster.startApiServer();
  expect((await cluster.kubectl(["get", "configmap", "kept", "-o", "name"])).stdout).toBe("configmap/kept\n");

  const stranger = cluster.writeKubeconfig({ token: "wrong" });
  expect((await cluster.kubectl(["get", "configmaps", "--kubeconfig", stranger])).stderr).toMatch("Unauthorized");

  const kubectl = (line: string) => succeed((args) => cluster.kubectl(args), line.split(" "));
  const contents = async () => [
    await kubectl("get namespaces,crds,serviceaccounts -A -o name"),
    await kubectl("get clusterroles admin view -o yaml --show-managed-fields").then((text) =>
      text.replaceAll(/resourceVersion: .*/g, ""),
    ),
  ];
  const first = await contents();
  await cluster.reset({ controllerManager: true });
  await installCrds((args) => cluster.kubectl(args));
  await kubectl("apply -k gitops/fleet");
  await kubectl("delete clusterrole view");
  await cluster.reset();
  expect(await contents()).toEqual(first);
  expect((await cluster.kubectl(["get", "configmap", "kept"])).stderr).toMatch("NotFound");
  expect(processesUsing(cluster.directory).join("\n")).not.toMatch("kube-controller-manager");
  await installCrds((args) => cluster.kubectl(args));
  expect(await kubectl("get twinpick -A -o name")).toBe("");

  await cluster.stop();
  expect(processesUsing(cluster.directory)).toEqual([]);
  expect(existsSync(cluster.directory)).toBe(false);
});

test("a program that fails to start is reported with its log, and the others are stopped", async () => {
  const assets = emptyDirectory();
  const scratch = emptyDirectory();
  writeFileSync(join(assets, "kube-apiserver"), "#!/bin/sh\necho unknown flag >&2; exit 3\n", { mode: 0o755 });
  vi.stubEnv("KUBEBUILDER_ASSETS", assets);
  vi.stubEnv("TMPDIR", scratch);

  await expect(startControlPlane()).rejects.toThrow(/kube-apiserver exited with code 3[^]*unknown flag/);
  expect(processesUsing(scratch)).toEqual([]);
  expect(readdirSync(scratch)).toEqual([]);
});

test.each(["SIGINT", "SIGKILL"])("`npm run cluster` stays up until %s, and leaves nothing", async (signal) => {
  // In its own process group, which is what a terminal sends Ctrl-C to.
  const npm = spawn("npm", ["run", "cluster"], { detached: true, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(npm, "close");
  let output = "";
  npm.stdout.on("data", (text) => (output += text));
  let directory: string;
  try {
    const kubeconfig = await vi.waitUntil(() => /KUBECONFIG="(.*)"/.exec(output)?.[1], patience);
    directory = dirname(kubeconfig);
    const home = emptyDirectory();
    const ready = execFileSync(await findProgram("kubectl"), ["get", "--raw=/readyz"], {
      env: { KUBECONFIG: kubeconfig, HOME: home },
    });
    expect(String(ready)).toBe("ok");
    expect(processesUsing(directory).join("\n")).toMatch("kube-apiserver");
  } finally {
    process.kill(-npm.pid!, signal);
  }
  await exited;
  await expect.poll(() => processesUsing(directory), patience).toEqual([]);
  expect(existsSync(directory)).toBe(false);
});
