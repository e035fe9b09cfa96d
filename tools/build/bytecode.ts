import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { setFlagsFromString } from "node:v8";
import { Worker } from "node:worker_threads";
import { bytecodeFile, compile } from "../../src/launcher/bundle.js";
import { keepHeapSmall } from "../../src/operator/heap.js";

function compileWhole(bundle: string): void {
  // Otherwise V8 would leave each function until its first call.
  setFlagsFromString("--no-lazy");
  const script = compile(bundle);
  setFlagsFromString("--lazy");
  writeFileSync(bytecodeFile(bundle), script.createCachedData());
}

/** Compiles each bundle under the V8 flags that hold when it is loaded. This process keeps the operator's. */
export async function writeBytecode(command: string, solverThread: string): Promise<void> {
  compileWhole(command);
  keepHeapSmall();
  // Starting a thread resets one of those flags.
  await once(new Worker("", { eval: true, execArgv: [] }), "exit");
  compileWhole(solverThread);
}
