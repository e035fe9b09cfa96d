import { parseAllDocuments } from "yaml";
import { duration, size } from "../../src/api/units.js";
import type { Rung, Scenario } from "./scenario.js";

interface Feature {
  readonly period: string;
  readonly models: readonly (Omit<Rung, "bits" | "cpuSeconds"> & { input: string; cpuTime: string })[];
}

/** Reads the example's manifests, as `twinpick profile` prints them. */
export function readLadder(manifests: string): Pick<Scenario, "ladder" | "periodSeconds"> {
  const objects = parseAllDocuments(manifests).map((each) => each.toJS() as { spec?: { features?: Feature[] } } | null);
  const [feature] = objects.flatMap((object) => object?.spec?.features ?? []);
  if (!feature) throw new Error("The manifests have no twin. Give those of examples/onnx-twin.");
  const ladder = feature.models.map(({ input, cpuTime, ...rest }) => ({
    ...rest,
    bits: size.parse(input)!,
    cpuSeconds: duration.parse(cpuTime)!,
  }));
  return { ladder, periodSeconds: duration.parse(feature.period)! };
}
