import { execFileSync } from "node:child_process";

/** The command lines that hold this text. */
export function processesUsing(text: string) {
  const lines = execFileSync("ps", ["-A", "-ww", "-o", "args"], { encoding: "utf8" }).split("\n");
  return lines.filter((line) => line.includes(text));
}
