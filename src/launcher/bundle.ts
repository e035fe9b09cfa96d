/** A bundle, and the bytecode that the build leaves beside it. Compiling would be about a third of each start. */
import { readFileSync } from "node:fs";
import { Script } from "node:vm";

export const BUNDLE_NAME = "bundle.js";

/** Bytecode is good for one build of Node. Any other finds no such file, and compiles the source. */
export function bytecodeFile(bundle: string): string {
  return `${bundle}.${process.version}-${process.platform}-${process.arch}.bytecode`;
}

/** V8 passes over bytecode that was made under other flags. */
export function compile(bundle: string, cachedData?: Buffer): Script {
  // The build leaves only ASCII in it.
  const source = `(function (module, require, __dirname) {${readFileSync(bundle, "latin1")}\n})`;
  return new Script(source, { filename: bundle, cachedData });
}
