#!/usr/bin/env node
/** The entry point of the command and of the solver thread. It runs `main` of the bundle beside it. */
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { debuglog } from "node:util";
import { BUNDLE_NAME, bytecodeFile, compile } from "./bundle.js";

type Define = (module: object, require: NodeJS.Require, dirname: string) => void;

const bundle = join(import.meta.dirname, BUNDLE_NAME);
const bytecode = bytecodeFile(bundle);
const script = compile(bundle, existsSync(bytecode) ? readFileSync(bytecode) : undefined);
debuglog("twinpick")("%s runs from %s", bundle, script.cachedDataRejected === false ? "bytecode" : "source");

const loaded = { exports: {} as { main(): unknown } };
(script.runInThisContext() as Define)(loaded, createRequire(bundle), import.meta.dirname);
loaded.exports.main();
