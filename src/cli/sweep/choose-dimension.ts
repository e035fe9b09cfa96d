import { acceleratorMemory, acceleratorTime, CPU, MEMORY } from "../../api/resources.js";
import { InputError } from "../../manifests/input-error.js";
import { suggest } from "../../manifests/suggest.js";
import type { ServerInput } from "../../plan/problem.js";
import { listed } from "../output/words.js";
import { resourceDimension, uplinkDimension, type Dimension } from "./dimensions.js";
import type { SweepOptions } from "./options.js";

function chooseAccelerator(inputs: readonly ServerInput[], wanted: string | undefined): string {
  const names = [
    ...new Set(inputs.flatMap(({ server }) => server.spec.capacity.accelerators ?? []).map(({ name }) => name)),
  ];
  const [first] = names;
  if (first === undefined) {
    throw new InputError("no server to sweep has an accelerator; list one in its spec.capacity.accelerators");
  }
  if (wanted === undefined) {
    if (names.length === 1) return first;
    throw new InputError(`the servers have the accelerators ${listed(names)}; choose one with --accelerator`);
  }
  if (names.includes(wanted)) return wanted;
  const meant = suggest(wanted, names);
  const fix = meant === undefined ? `they have ${listed(names)}` : `did you mean ${meant}?`;
  throw new InputError(`--accelerator ${wanted}: no server to sweep has it; ${fix}`);
}

export function chooseDimension(
  { vary, accelerator }: SweepOptions,
  inputs: readonly ServerInput[],
  twinKey: string | undefined,
): Dimension {
  return {
    cpu: () => resourceDimension(CPU),
    uplink: () => uplinkDimension(twinKey),
    memory: () => resourceDimension(MEMORY),
    accelerator: () => resourceDimension(acceleratorTime(chooseAccelerator(inputs, accelerator))),
    "accelerator-memory": () => resourceDimension(acceleratorMemory(chooseAccelerator(inputs, accelerator))),
  }[vary]();
}
