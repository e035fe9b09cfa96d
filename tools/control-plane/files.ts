/** Finding programs on disk, and keeping them in the cache. */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { rename } from "node:fs/promises";
import { homedir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
import { makeTetheredDirectory } from "./tether.js";

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findIn(directories: readonly (string | undefined)[], name: string): string | undefined {
  return directories.flatMap((directory) => (directory ? [resolve(directory, name)] : [])).find(isExecutable);
}

export function pathDirectories(env: NodeJS.ProcessEnv): string[] {
  return env.PATH?.split(delimiter) ?? [];
}

export function cacheDirectory(env: NodeJS.ProcessEnv): string {
  return resolve(env.XDG_CACHE_HOME?.length ? env.XDG_CACHE_HOME : join(homedir(), ".cache"), "twinpick");
}

/** Has `fill` make a folder elsewhere, so that `target` appears only when it is complete. */
export async function installFolder(
  target: string,
  fill: (folder: string, scratch: string) => Promise<void>,
): Promise<void> {
  const scratch = makeTetheredDirectory(join(dirname(target), ".install-"));
  const folder = join(scratch.path, "folder");
  try {
    await fill(folder, scratch.path);
    await rename(folder, target).catch((error: unknown) => {
      // Another process may have been quicker.
      if (!existsSync(target)) throw error;
    });
  } finally {
    await scratch.remove();
  }
}
