import { inject, onTestFailed, onTestFinished } from "vitest";
import { OperatorProcess, runArguments, TWINPICK } from "../../tools/harness/operator-process.js";
import { waitFor } from "../../tools/harness/wait.js";
import { NO_AUTHORITIES } from "./no-authorities.js";

declare module "vitest" {
  interface ProvidedContext {
    /** The path of operator-host.ts, bundled. */
    operatorHost: string;
  }
}

/** An operator that takes longer to stop is waiting for something that its test has made hang. */
const STOP_MS = 1500;
const free: OperatorProcess[] = [];

async function release(operator: OperatorProcess) {
  const { child } = operator;
  if (!child.killed && child.exitCode === null) {
    child.stdin.write("\n");
    const isFree = await waitFor("the operator to stop", () => operator.logged("free")[0], STOP_MS).catch(() => false);
    if (isFree) return void free.push(operator);
  }
  await operator.stop("SIGKILL");
}

function startHost(kubeconfig: string, args: string[]) {
  const operator = new OperatorProcess(kubeconfig, args, NO_AUTHORITIES, [inject("operatorHost"), TWINPICK]);
  // It may end just as it is written to.
  operator.child.stdin.on("error", () => undefined);
  return operator;
}

function reuse(kubeconfig: string, args: string[]) {
  const operator = free.pop();
  operator?.logs.splice(0);
  operator?.child.stdin.write(`${JSON.stringify(runArguments(kubeconfig, args))}\n`);
  return operator;
}

/**
 * Starts the built operator, until the test ends. Starting Node is most of a short test's cost, so the process may be
 * one that an earlier test left. Signals and exit codes are real, and a process that got a signal is not used again.
 */
export function launchOperator(kubeconfig: string, args: string[]) {
  const operator = reuse(kubeconfig, args) ?? startHost(kubeconfig, args);
  onTestFinished(() => release(operator));
  onTestFailed(() =>
    console.log(
      operator.logs
        .slice(-30)
        .map((line) => JSON.stringify(line))
        .join("\n"),
    ),
  );
  return operator;
}
