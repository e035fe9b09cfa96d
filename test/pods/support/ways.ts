import type { TwinOptions } from "../../../tools/harness/pods/fleet.js";
import type { WorkloadOptions } from "../../../tools/harness/pods/test-pod.js";

export interface Way {
  readonly twin?: TwinOptions;
  readonly pods: WorkloadOptions;
}

/** Long enough that a neighbour's new pod, started too early, runs beside the old one. */
export const stopSeconds = 6;

/** The ways of taking up a change that must never overload a server. */
export const ways = {
  "the default strategy": { pods: { stopSeconds } },
  Recreate: { pods: { stopSeconds, spec: { strategy: { type: "Recreate" } } } },
  "a StatefulSet": { twin: { workload: { kind: "StatefulSet" } }, pods: { stopSeconds, kind: "StatefulSet" } },
  Reload: {
    twin: { workload: { update: "Reload", reloadDelay: "4s" } },
    pods: { stopSeconds, followsFile: true, switchSeconds: 2 },
  },
} satisfies Record<string, Way>;
