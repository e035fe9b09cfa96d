import { join } from "node:path";
import { InputError } from "../../../src/manifests/input-error.js";
import { readFleet } from "../../../src/manifests/read-fleet.js";
import type { Fleet } from "../../../src/plan/resolve-fleet.js";
import { scratchFolder } from "../../cli/support/command.js";

/** Reads paths in a folder. Messages name the files without the folder. */
export async function readIn(folder: string, paths: string[]) {
  const warnings: string[] = [];
  const local = (line: string) => line.replaceAll(`${folder}/`, "");
  const absolute = paths.map((path) => join(folder, path));
  try {
    const fleet: Fleet | undefined = await readFleet(absolute, { warn: (line) => warnings.push(local(line)) });
    return { fleet, warnings, errors: [] };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { fleet: undefined, warnings, errors: error.lines.map(local) };
  }
}

export function readText(content: string | Buffer | object[]) {
  return readIn(scratchFolder({ "in.yaml": content }), ["in.yaml"]);
}
