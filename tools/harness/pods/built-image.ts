import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { succeed } from "../../control-plane/index.js";
import { writeImageArchive } from "../../node/images.js";
import type { PodCluster } from "./cluster.js";

const CHECKOUT = fileURLToPath(new URL("../../..", import.meta.url));

function isForThisMachine(path: string): boolean {
  const build = /onnxruntime-node\/bin\/[^/]+\/([^/]+\/[^/]+)/.exec(path)?.[1];
  return build === undefined || build === `linux/${process.arch}`;
}

/**
 * Gives the cluster the image of a Dockerfile's last stage, without Docker. The checkout, which must have been built,
 * stands in for the build stage, and this machine's Node.js and C libraries for the base image.
 */
export async function loadBuiltImage(
  { loadImage, directory }: Pick<PodCluster, "loadImage" | "directory">,
  dockerfile: string,
  nameAndTag: string,
): Promise<void> {
  if (!loadImage) throw new Error("Set TWINPICK_TEST_LOAD_IMAGE to a command that imports an image archive.");
  const text = readFileSync(join(CHECKOUT, dockerfile), "utf8");
  const stage = text.slice(text.lastIndexOf("\nFROM "));
  const argumentsOf = (instruction: string): string[] => stage.match(new RegExp(`(?<=^${instruction} ).*`, "gm")) ?? [];
  const root = mkdtempSync(join(directory, "image-")) + "/root";

  for (const copy of argumentsOf("COPY --from=build")) {
    const sources = copy.split(" ");
    const target = sources.pop() ?? "";
    for (const source of sources.map((path) => path.replace(/^\/src\//, ""))) {
      const to = join(root, target, target.endsWith("/") ? source : "");
      cpSync(join(CHECKOUT, source), to, { recursive: true, filter: isForThisMachine });
    }
  }
  cpSync(process.execPath, join(root, "nodejs/bin/node"));
  const addons = readdirSync(root, { recursive: true, encoding: "utf8" }).filter((path) => path.endsWith(".node"));
  const linked = await succeed("ldd", [process.execPath, ...addons.map((path) => join(root, path))]);
  for (const library of new Set(linked.match(/\/\S+(?= \(0x)/g))) {
    if (!library.startsWith(root)) cpSync(library, join(root, library), { dereference: true });
  }

  const list = (instruction: string): string[] => JSON.parse(argumentsOf(instruction).join()) as string[];
  const config = { User: argumentsOf("USER").join(), Entrypoint: list("ENTRYPOINT"), Cmd: list("CMD") };
  await writeImageArchive(`${root}.tar`, { name: `docker.io/library/${nameAndTag}`, root, config });
  await succeed("sh", ["-c", `${loadImage} "$1"`, "load", `${root}.tar`]);
  rmSync(join(root, ".."), { recursive: true });
}
