/** A bundle, and the bytecode that the build leaves beside it. Compiling would be about a third of each start. */
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { debuglog } from "node:util";
import { Script } from "node:vm";

export const BUNDLE_NAME = "bundle.js";

type Define = (module: object, require: NodeJS.Require, dirname: string) => void;

interface Bundle {
  main(): unknown;
}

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

export function loadBundle(folder: string): Bundle {
  const bundle = join(folder, BUNDLE_NAME);
  const bytecode = bytecodeFile(bundle);
  const script = compile(bundle, existsSync(bytecode) ? readFileSync(bytecode) : undefined);
  debuglog("twinpick")("%s runs from %s", bundle, script.cachedDataRejected === false ? "bytecode" : "source");
  const loaded = { exports: {} as Bundle };
  (script.runInThisContext() as Define)(loaded, createRequire(bundle), folder);
  return loaded.exports;
}
