/** Container images as archives that containerd, kind and k3s import, made with nothing but tar. */
import { createHash } from "node:crypto";
import { copyFile, mkdir, mkdtemp, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { succeed } from "../control-plane/index.js";

/** Other clusters pull the image of this name. A node of ours makes its own, which is also its sandbox image. */
export const busyboxImage = "docker.io/library/busybox:1.37";

export interface ImageContents {
  /** In full, with its registry and its tag. */
  readonly name: string;
  /** The folder that becomes `/`. */
  readonly root: string;
  /** As the OCI image specification names its fields. */
  readonly config: {
    readonly User?: string;
    readonly Entrypoint?: string[];
    readonly Cmd?: string[];
    readonly Env?: string[];
  };
}

export async function writeImageArchive(archive: string, { name, root, config }: ImageContents): Promise<void> {
  const parts = await mkdtemp(join(dirname(archive), "image-"));
  try {
    await succeed("tar", ["-cf", join(parts, "layer.tar"), "-C", root, "."]);
    const digest = createHash("sha256").update(await readFile(join(parts, "layer.tar")));
    const files = {
      "config.json": {
        os: "linux",
        architecture: process.arch === "x64" ? "amd64" : process.arch,
        config,
        rootfs: { type: "layers", diff_ids: [`sha256:${digest.digest("hex")}`] },
      },
      "manifest.json": [{ Config: "config.json", RepoTags: [name], Layers: ["layer.tar"] }],
    };
    for (const [file, content] of Object.entries(files)) await writeFile(join(parts, file), JSON.stringify(content));
    await succeed("tar", ["-cf", archive, "-C", parts, "layer.tar", ...Object.keys(files)]);
  } finally {
    await rm(parts, { recursive: true });
  }
}

/** Returns the archive's path. */
export async function writeBusyboxImage(busybox: string, directory: string): Promise<string> {
  const root = join(directory, "busybox");
  await mkdir(join(root, "bin"), { recursive: true });
  await copyFile(busybox, join(root, "bin", "busybox"));
  const applets = (await succeed(busybox, ["--list"])).split("\n").filter((name) => name && name !== "busybox");
  for (const applet of applets) await symlink("busybox", join(root, "bin", applet));

  const archive = `${root}.tar`;
  const pause = ["sh", "-c", "trap exit TERM; sleep 3650d & wait"];
  await writeImageArchive(archive, { name: busyboxImage, root, config: { Env: ["PATH=/bin"], Cmd: pause } });
  return archive;
}
