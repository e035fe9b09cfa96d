import { spawn } from "node:child_process";
import { once } from "node:events";
import { onTestFailed, onTestFinished } from "vitest";

/** Starts a program that ends with the test at the latest. Returns how to stop it with SIGTERM. */
export function runInBackground([file, ...args]: string[], options: { cwd: string; env: NodeJS.ProcessEnv }) {
  const child = spawn(file!, args, options);
  const exited = once(child, "close");
  let stdout = "";
  let stderr = "";
  child.stdout.on("data", (text) => (stdout += text));
  child.stderr.on("data", (text) => (stderr += text));
  const stop = async (signal: NodeJS.Signals) => {
    child.kill(signal);
    return { code: (await exited)[0], stderr };
  };
  onTestFailed(() => console.log(stdout, stderr));
  onTestFinished(async () => void (await stop("SIGKILL")));
  return () => stop("SIGTERM");
}
