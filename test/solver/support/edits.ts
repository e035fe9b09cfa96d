import type { Problem } from "../../../src/solver/index.js";
import type { Dice } from "./cases.js";

/** The problem after one edit that a user might make. New twins, features and bounds come from `donor`. */
export function edited(problem: Problem, donor: Problem, d: Dice): Problem {
  const { twins, capacity } = problem;
  const position = d.int(0, twins.length - 1);
  const change = (fields: object) => ({ twins: twins.with(position, { ...twins[position], ...fields }) });
  const edits = [
    () => ({ capacity: capacity * d.pick([0.7, 0.9, 0.99]) }),
    () => ({ capacity: capacity * d.pick([1.01, 1.2, 2]) }),
    () => ({ twins: [...twins, { ...d.pick(donor.twins), name: `ns/new${d.int(0, 1e9)}`, running: undefined }] }),
    () => ({ twins: twins.length > 1 ? twins.toSpliced(position, 1) : twins }),
    () => change({ uplink: twins[position].uplink * d.pick([0.7, 1.5]) }),
    () => change({ features: twins[position].features.map((f) => ({ ...f, minAccuracy: d.next() / 2 })) }),
    () => ({ bounds: donor.bounds }),
  ];
  return { ...problem, ...d.pick(edits)() };
}
