/** What a node needs beside Kubernetes: containerd, runc, the CNI plugins and a static BusyBox. */
import { mkdir, readdir } from "node:fs/promises";
import { dirname, join } from "node:path";
import { cacheDirectory, findIn, installFolder, pathDirectories } from "../control-plane/files.js";
import { MissingProgramError, succeed } from "../control-plane/index.js";

const debianPackages = ["containerd", "runc", "containernetworking-plugins", "busybox-static"];

export interface Runtime {
  readonly containerd: string;
  readonly ctr: string;
  readonly busybox: string;
  readonly cniDirectory: string;
  /** The folders in which containerd finds its shim and runc. */
  readonly path: readonly string[];
}

function locate(directories: readonly string[]): Runtime | undefined {
  const names = ["containerd", "ctr", "containerd-shim-runc-v2", "runc", "busybox", "host-local"];
  const [containerd, ctr, shim, runc, busybox, cniPlugin] = names.map((name) => findIn(directories, name));
  if (!containerd || !ctr || !shim || !runc || !busybox || !cniPlugin) return undefined;
  return { containerd, ctr, busybox, cniDirectory: dirname(cniPlugin), path: [dirname(shim), dirname(runc)] };
}

/** Unpacked and not installed, with package lists of its own: no service starts, and the machine stays as it is. */
async function unpackDebianPackages(folder: string, scratch: string): Promise<void> {
  await mkdir(join(scratch, "lists", "partial"), { recursive: true });
  const options = [`Dir::State::Lists=${scratch}/lists`, `Dir::Cache=${scratch}`].flatMap((option) => ["-o", option]);
  await succeed("apt-get", [...options, "update"]);
  await succeed("apt-get", [...options, "download", ...debianPackages], { cwd: scratch });
  for (const name of await readdir(scratch)) {
    if (name.endsWith(".deb")) await succeed("dpkg-deb", ["--extract", join(scratch, name), folder]);
  }
}

export async function findRuntime(): Promise<Runtime> {
  const cache = join(cacheDirectory(process.env), "container-runtime");
  const unpacked = ["bin", "usr/bin", "usr/sbin", "usr/lib/cni"].map((folder) => join(cache, folder));
  const path = pathDirectories(process.env);
  if (locate(unpacked) === undefined && findIn(path, "apt-get") !== undefined) {
    process.stderr.write(`Unpacking ${debianPackages.join(" ")} with apt, once. It is kept in ${cache}.\n`);
    await installFolder(cache, unpackDebianPackages).catch((error: unknown) => {
      process.stderr.write(`apt failed to supply the container runtime: ${String(error).replace(/\s+/g, " ")}\n`);
    });
  }
  const runtime = locate(unpacked) ?? locate([...path, "/opt/cni/bin", "/usr/lib/cni", "/usr/libexec/cni"]);
  if (runtime !== undefined) return runtime;
  throw new MissingProgramError(
    "A node needs containerd, ctr, runc and a statically linked busybox on PATH, and the CNI plugins in /opt/cni/bin.",
  );
}
