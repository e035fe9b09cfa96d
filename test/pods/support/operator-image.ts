import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { succeed } from "../../../tools/control-plane/index.js";
import { writeImageArchive } from "../../../tools/node/images.js";
import { assembleImage } from "../../install/support/image.js";
import { cluster } from "./site.js";

/** Gives the cluster `twinpick:TAG`, with the files of a checkout's Dockerfile's last stage. */
export async function loadOperatorImage(tag: string, checkout = ".") {
  if (!cluster.loadImage) {
    throw new Error(
      'Set TWINPICK_TEST_LOAD_IMAGE to a command that imports an image archive, such as "kind load image-archive".',
    );
  }
  const directory = mkdtempSync(join(cluster.directory, "image-"));
  const { root, entrypoint, config } = await assembleImage(directory, checkout);
  // This machine's C libraries stand in for the base image's.
  for (const library of (await succeed("ldd", [entrypoint[0]!])).match(/\/\S+/g)!) {
    cpSync(library, join(root, library), { dereference: true });
  }
  const archive = join(directory, "image.tar");
  await writeImageArchive(archive, { name: `docker.io/library/twinpick:${tag}`, root, config });
  await succeed("sh", ["-c", `${cluster.loadImage} "$1"`, "load", archive]);
  rmSync(directory, { recursive: true });
}
