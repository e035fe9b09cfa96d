import { existsSync } from "node:fs";
import { join } from "node:path";
import { cacheDirectory, installFolder } from "../../../tools/control-plane/files.js";
import { succeed } from "../../../tools/control-plane/index.js";

/** The oldest that package.json allows, and the line that the image runs. */
export const nodeVersions = { 20: "20.19.0", 24: "24.21.0" };

/** Installs a Node binary from npm into the cache, once, and returns its path. */
export async function installNode(version: string) {
  // These are what the package `node` fetches in an install script, which npm may be set not to run.
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === "darwin-arm64" ? `node-bin-${platform}` : `node-${platform}`;
  const directory = join(cacheDirectory(process.env), `${name}-${version}`);
  if (!existsSync(directory)) {
    await installFolder(directory, async (folder) => {
      await succeed("npm", ["install", `--prefix=${folder}`, "--prefer-offline", "--no-audit", `${name}@${version}`]);
    });
  }
  return join(directory, "node_modules", name, "bin", "node");
}
