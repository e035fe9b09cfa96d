/** The writes to a twin's pods: annotating their load, resizing them, and deleting one that blocks its StatefulSet. */
import type { Cause } from "../api/conditions.js";
import { LOAD_ANNOTATION } from "../api/names.js";
import { carries, followsFile, isElsewhere, isOfWorkload, livePods, missingAnnotation } from "./account.js";
import type { PodEdit, PodView } from "./pod.js";
import { wantedMillicores } from "./record.js";
import type { TwinState } from "./twin-state.js";
import { findContainer, requestAboveLimit } from "./workload-patch.js";

/** A StatefulSet waits for a pod to be Ready before it replaces it, which one that lacks its models may never be. */
function blocksStatefulSet({ account }: TwinState, pod: PodView): boolean {
  const { workload, delivered } = account;
  if (workload?.revision === undefined || !delivered || pod.ready || pod.revision === workload.revision) return false;
  const ordinal = Number(pod.name.slice(workload.name.length + 1));
  return (
    isOfWorkload(account, pod) &&
    carries(account, workload.template, delivered) &&
    ordinal >= (workload.strategy.partition ?? 0)
  );
}

export function cannotResize(pod: PodView, why: string): Cause {
  return {
    reason: "RequestRefused",
    message: `The models are delivered, but pod ${pod.name} keeps its CPU request: ${why}`,
  };
}

const QOS_FIXES: Readonly<Record<string, string>> = {
  BestEffort: "Give the container a CPU request in its manifest.",
  Guaranteed: "Give the container a CPU request below its limit.",
};

function resize({ account, spec }: TwinState, pod: PodView): PodEdit | Cause | undefined {
  const { workload, delivered, reloads } = account;
  if (!reloads || !spec?.setCPURequest || !workload || !delivered || !followsFile(account, pod)) return undefined;
  const name = findContainer(workload, spec.container)?.name;
  const container = pod.containers.find((each) => each.name === name);
  if (!container || isElsewhere(pod, delivered)) return undefined;
  const { request = 0, limit = Infinity } = container;
  // No request at all would change the pod's QoS class.
  const wanted = Math.max(1, wantedMillicores(delivered));
  if (wanted === request) return pod.resizePending === undefined ? undefined : cannotResize(pod, pod.resizePending);
  // The old models need their CPU until they have been replaced.
  if (wanted < request && delivered.reload !== undefined) return undefined;
  if (wanted > limit) return requestAboveLimit(wanted, `${container.name} of pod ${pod.name}`, limit);
  const fix = QOS_FIXES[pod.qosClass ?? ""];
  if (fix) return cannotResize(pod, `a resize cannot change its QoS class, ${pod.qosClass ?? ""}. ${fix}`);
  const resources = { requests: { cpu: `${wanted}m` } };
  return { verb: "resize", pod, patch: { spec: { [container.list]: [{ name, resources }] } } };
}

function annotate({ account, reload }: TwinState, pod: PodView): PodEdit | undefined {
  // An annotation that came before the kubelet had heard of the ConfigMap would be wasted.
  const isDue = reload === "Announced" || account.delivered?.reload === undefined;
  const text = isDue ? missingAnnotation(account, pod) : undefined;
  if (text === undefined) return undefined;
  return { verb: "annotate", pod, patch: { metadata: { annotations: { [LOAD_ANNOTATION]: text } } } };
}

/** The edits that may be made now, and why the pods' requests are not as they should be. None changes any load. */
export function podEdits(twin: TwinState): { edits: PodEdit[]; cause: Cause | undefined } {
  const edits: PodEdit[] = [];
  let cause: Cause | undefined;
  for (const pod of twin.account.workload?.managed ? livePods(twin.account) : []) {
    const wanted: (PodEdit | Cause | undefined)[] = blocksStatefulSet(twin, pod)
      ? [{ verb: "delete", pod }]
      : [annotate(twin, pod), resize(twin, pod)];
    for (const edit of wanted) {
      if (!edit || "reason" in edit) {
        cause ??= edit;
        continue;
      }
      const failure = twin.failureOf(edit);
      if (failure === undefined) edits.push(edit);
      else if (edit.verb === "resize" && failure !== "") cause ??= cannotResize(pod, failure);
    }
  }
  return { edits, cause };
}
