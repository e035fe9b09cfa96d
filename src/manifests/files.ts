import { closeSync, openSync, readdirSync, readSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "./input-error.js";
import { formatBytes, MAX_INPUT_BYTES } from "./limits.js";
import type { Diagnostic } from "./diagnostics.js";

export interface InputFile {
  readonly name: string;
  readonly bytes: Buffer;
  /** Found by walking a folder, where files that are no manifests are to be expected. */
  readonly discovered: boolean;
}

export const STANDARD_INPUT = "-";
const MANIFEST_NAME = /\.(ya?ml|json)$/;
const FILE_ERRORS: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "no such file or folder",
  EACCES: "no permission to read it",
  ELOOP: "the symbolic link leads back to itself",
};

function* blocksOf(file: string): Generator<Buffer> {
  const descriptor = openSync(file, "r");
  try {
    const block = Buffer.allocUnsafe(2 ** 18);
    for (let size; (size = readSync(descriptor, block)) > 0;) yield Buffer.from(block.subarray(0, size));
  } finally {
    closeSync(descriptor);
  }
}

function manifestsIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .filter((entry) => {
      const target = entry.isSymbolicLink() ? statSync(join(folder, entry.name), { throwIfNoEntry: false }) : entry;
      return target?.isDirectory() === true || (MANIFEST_NAME.test(entry.name) && (target?.isFile() ?? true));
    })
    .map(({ name }) => join(folder, name))
    .sort();
}

/** Reads files, folders at any depth, and `-`. A file that is reached twice is read once. */
export async function readFiles(paths: readonly string[], diagnostics: Diagnostic[]): Promise<InputFile[]> {
  const files: InputFile[] = [];
  const seen = new Set<string>();
  let total = 0;

  // Counted as it arrives, because a pipe has no size to ask for.
  const collect = async (name: string, blocks: Iterable<Buffer> | AsyncIterable<Buffer>): Promise<Buffer> => {
    const collected: Buffer[] = [];
    for await (const block of blocks) {
      total += block.length;
      if (total > MAX_INPUT_BYTES) {
        throw new InputError(
          `${name} takes the input past ${formatBytes(MAX_INPUT_BYTES)}; plan fewer servers at once`,
        );
      }
      collected.push(block);
    }
    return Buffer.concat(collected);
  };

  const visit = async (path: string, discovered: boolean): Promise<void> => {
    const name = path === STANDARD_INPUT ? "<stdin>" : path;
    try {
      const stats = path === STANDARD_INPUT ? undefined : statSync(path);
      const identity = stats?.isFile() || stats?.isDirectory() ? realpathSync(path) : path;
      if (seen.has(identity)) return;
      seen.add(identity);
      if (stats?.isDirectory()) for (const entry of manifestsIn(path)) await visit(entry, true);
      else files.push({ name, bytes: await collect(name, stats ? blocksOf(path) : process.stdin), discovered });
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      if (code === undefined) throw error;
      const cause = /^https?:\/\//.test(path) ? "URLs are not read; pipe curl into -f -" : FILE_ERRORS[code];
      diagnostics.push({ severity: "error", file: name, message: cause ?? message });
    }
  };

  for (const path of paths) await visit(path, false);
  return files;
}
