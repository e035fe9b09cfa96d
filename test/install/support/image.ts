import { cpSync, readFileSync, realpathSync, statSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { succeed } from "../../../tools/control-plane/index.js";
import { installNode, nodeVersions } from "./node-release.js";

export interface Image {
  /** Stands for the container's `/`. */
  root: string;
  entrypoint: string[];
  /** As a container runtime wants it, with paths inside the container. */
  config: { User: string; Entrypoint: string[]; Cmd: string[] };
}

function instructionsOfLastStage(checkout: string) {
  const stage = readFileSync(join(checkout, "Dockerfile"), "utf8")
    .split(/^(?=FROM )/m)
    .at(-1)!;
  return (name: string) => [...stage.matchAll(new RegExp(`^${name} (.*)$`, "gm"))].map((match) => match[1]!);
}

/** The build stage: what .dockerignore lets through, with this checkout's packages standing in for `npm ci`. */
async function build(checkout: string, stage: string) {
  for (const path of readFileSync(join(checkout, ".dockerignore"), "utf8").match(/(?<=^!).*/gm)!) {
    cpSync(join(checkout, path), join(stage, "src", path), { recursive: true });
  }
  symlinkSync(realpathSync("node_modules"), join(stage, "src", "node_modules"));
  await succeed("npm", ["run", "build"], { cwd: join(stage, "src") });
}

/** Follows the Dockerfile without Docker. `directory` must be outside the checkout, so that Node finds nothing else. */
export async function assembleImage(directory: string, checkout = "."): Promise<Image> {
  const instructions = instructionsOfLastStage(checkout);
  const stage = join(directory, "build-stage");
  const root = join(directory, "image");
  await build(checkout, stage);

  const major = Number(/nodejs(\d+)/.exec(instructions("FROM")[0]!)![1]) as keyof typeof nodeVersions;
  cpSync(await installNode(nodeVersions[major]), join(root, "nodejs/bin/node"));
  for (const copy of instructions("COPY")) {
    const [from, ...sources] = copy.split(" ");
    if (from !== "--from=build") throw new Error(`Cannot follow COPY ${copy}`);
    const target = join(root, sources.pop()!);
    for (const source of sources.map((path) => join(stage, path))) {
      const intoDirectory = target.endsWith("/") && statSync(source).isFile();
      cpSync(source, intoDirectory ? join(target, basename(source)) : target, { recursive: true, dereference: true });
    }
  }
  const entrypoint: string[] = JSON.parse(instructions("ENTRYPOINT")[0]!);
  const config = { User: instructions("USER")[0]!, Entrypoint: entrypoint, Cmd: JSON.parse(instructions("CMD")[0]!) };
  return { root, entrypoint: entrypoint.map((path) => join(root, path)), config };
}
