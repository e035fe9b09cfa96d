import { join } from "node:path";
import { succeed } from "./commands.js";

/** The oldest that package.json allows, and the line that the image runs. */
export const nodeVersions = { 20: "20.19.0", 24: "24.21.0" };

/** Installs a Node binary from npm into `directory`, and returns its path. npm's cache spares later downloads. */
export async function installNode(version: string, directory: string) {
  // These are what the package `node` fetches in an install script, which npm may be set not to run.
  const platform = `${process.platform}-${process.arch}`;
  const name = platform === "darwin-arm64" ? `node-bin-${platform}` : `node-${platform}`;
  await succeed("npm", ["install", `--prefix=${directory}`, "--prefer-offline", "--no-audit", `${name}@${version}`]);
  return join(directory, "node_modules", name, "bin", "node");
}
