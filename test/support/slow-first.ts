import { basename } from "node:path";
import { BaseSequencer, type TestSpecification } from "vitest/node";

/** In the order in which they start. In a fresh checkout vitest would go by size alone. */
const FIRST = [
  // It reads the whole shared cluster time after time, which is cheap until other files have filled it.
  "credentials-as-kubectl",
  // Slower than their size suggests.
  ...["package", "soak", "control-plane", "lifecycle", "demo", "idleness", "controller-manager"],
  ...["image", "hanging-writes", "restore", "leadership", "namespaces", "profile", "limits", "bottleneck"],
];

/** A slow file that started last would leave the other cores idle. */
export class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => {
      const position = FIRST.indexOf(basename(moduleId).split(".")[0]!);
      return position < 0 ? FIRST.length : position;
    };
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}
