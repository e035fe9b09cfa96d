import { onTestFailed, onTestFinished } from "vitest";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { NO_AUTHORITIES } from "./no-authorities.js";

/** Runs the built operator until the test ends. A test that fails prints its last logs. */
export function launchOperator(kubeconfig: string, args: string[]) {
  const operator = new OperatorProcess(kubeconfig, args, NO_AUTHORITIES);
  onTestFinished(async () => void (await operator.stop("SIGKILL")));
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
