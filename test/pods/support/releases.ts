import { mkdtempSync, realpathSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { runCommand, succeed } from "../../../tools/control-plane/index.js";
import { deleteCrds, run } from "../../../tools/harness/pods/cluster.js";
import { cluster } from "./site.js";

/** Gives a folder with the files of an earlier commit. */
export async function checkOutRelease(commit: string) {
  const checkout = mkdtempSync(join(cluster.directory, "released-"));
  const archive = `${checkout}.tar`;
  const { code, stderr } = await runCommand("git", ["archive", `--output=${archive}`, commit]);
  if (code !== 0)
    throw new Error(`This test builds commit ${commit}. In a shallow clone, run "git fetch --unshallow". ${stderr}`);
  await succeed("tar", ["-xf", archive, "-C", checkout]);
  return checkout;
}

/** Builds it with its own build script and this checkout's packages, and gives its folder. */
export async function buildRelease(commit: string) {
  const checkout = await checkOutRelease(commit);
  symlinkSync(realpathSync("node_modules"), join(checkout, "node_modules"));
  await succeed("npm", ["run", "build"], { cwd: checkout });
  return checkout;
}

/** In place of the cluster's. A release refuses the fields that later CRDs fill in by default. */
export async function installCrdsOf(checkout: string) {
  const crds = join(checkout, "crds");
  await deleteCrds(cluster);
  await run(cluster, "kubectl", ["apply", "--server-side", "-f", crds]);
  await run(cluster, "kubectl", ["wait", "--for=condition=Established", "-f", crds]);
}
