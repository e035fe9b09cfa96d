import type { Cause } from "../api/conditions.js";
import type { TwinSpec, WorkloadSpec } from "../api/digital-twin.js";
import { keyOf } from "../api/names.js";

export function serverKeyOf(twinNamespace: string, { serverRef }: Pick<TwinSpec, "serverRef">): string {
  return keyOf({ namespace: serverRef.namespace ?? twinNamespace, name: serverRef.name });
}

export function workloadKeyOf(
  namespace: string,
  { kind, name }: { readonly kind: string; readonly name: string },
): string {
  return `${kind}/${namespace}/${name}`;
}

export function workloadClaimed({ kind, name }: WorkloadSpec, olderTwin: string): Cause {
  return {
    reason: "WorkloadClaimed",
    message: `${kind} ${name} already runs the older twin ${olderTwin}. Give each twin its own spec.workload.`,
  };
}
