import { basename } from "node:path";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Slower than their size suggests, which is all that vitest goes by in a fresh checkout. */
const SLOW = [
  ...["soak", "package", "demo", "control-plane", "lifecycle", "idleness", "controller-manager"],
  ...["image", "hanging-writes", "restore", "leadership", "namespaces", "profile", "limits", "bottleneck"],
];

/** A slow file that started last would leave the other cores idle. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const sorted = await super.sort(files);
    const isSlow = ({ moduleId }: TestSpecification) => SLOW.includes(basename(moduleId).split(".")[0]!);
    return [...sorted.filter(isSlow), ...sorted.filter((file) => !isSlow(file))];
  }
}
