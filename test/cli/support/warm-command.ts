import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { pathToFileURL } from "node:url";

const TIMEOUT_MS = 60_000;

// The query makes each import run the entry point again, while its chunks and HiGHS stay loaded.
const THREAD = `
const { Readable } = require("node:stream");
const { port, done, main, url } = require("node:worker_threads").workerData;
let runs = 0;
port.on("message", async ({ args, input }) => {
  const result = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) process[name].removeAllListeners("error").write = (text) => !!(result[name] += text);
  Object.defineProperty(process, "stdin", { value: Readable.from([Buffer.from(input)]), configurable: true });
  Object.assign(process, { argv: [process.execPath, main, ...args], exitCode: 0 });
  await import(url + "?" + runs++);
  port.postMessage({ ...result, status: process.exitCode });
  Atomics.store(done, 0, 1);
  Atomics.notify(done, 0);
});`;

/**
 * Runs the built command in a thread that is kept between calls, since starting Node is most of a small plan.
 * It has no process of its own: no signals, children or limits.
 */
export function warmCommand(main: string, env: NodeJS.ProcessEnv) {
  const { port1, port2 } = new MessageChannel();
  const done = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { port: port2, done, main, url: pathToFileURL(main).href };
  new Worker(THREAD, { eval: true, env, execArgv: [], workerData, transferList: [port2] }).unref();
  return (args: string[], input: string | Buffer): { status: number; stdout: string; stderr: string } => {
    Atomics.store(done, 0, 0);
    port1.postMessage({ args, input });
    if (Atomics.wait(done, 0, 0, TIMEOUT_MS) === "timed-out") throw new Error(`twinpick ${args.join(" ")} did not end`);
    return receiveMessageOnPort(port1)!.message;
  };
}
