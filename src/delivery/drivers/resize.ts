/** The CPU request of pods that are not restarted for a change: they are resized in place. */
import { isCause, type Cause } from "../../api/conditions.js";
import { followsFile, isElsewhere } from "../account.js";
import type { PodContainer, PodEdit, PodView } from "../objects/pod.js";
import { wantedMillicores, type DeliveryRecord } from "../objects/record.js";
import type { Twin } from "../twin.js";
import { requestAboveLimit } from "./cpu-request.js";
import { editablePods } from "./pod-edits.js";

export interface Resizes {
  /** Those that leave their container running, and those that restart it. */
  readonly quiet: PodEdit[];
  readonly restarting: PodEdit[];
  /** Whether a container has yet to come back from such a restart. */
  isRestarting: boolean;
  /** Why a pod keeps its request. */
  cause?: Cause | undefined;
}

const QOS_FIXES: Readonly<Record<string, string>> = {
  BestEffort: "Give the container a CPU request in its manifest.",
  Guaranteed: "Give the container a CPU request below its limit.",
};

/** A request of zero makes a pod BestEffort, which can never be resized. */
export const resizableMillicores = (record: DeliveryRecord): number => Math.max(1, wantedMillicores(record));

function resize(
  twin: Twin,
  record: DeliveryRecord,
  pod: PodView,
  container: PodContainer,
): PodEdit | Cause | undefined {
  const { name, list, request = 0, limit = Infinity } = container;
  const refused = (why: string): Cause => ({
    reason: "RequestRefused",
    message: `The models are delivered, but pod ${pod.name} keeps its CPU request: ${why}`,
  });
  const wanted = resizableMillicores(record);
  if (wanted === request) return pod.resizePending === undefined ? undefined : refused(pod.resizePending);
  // The old models need their CPU until they have been replaced.
  if (wanted < request && record.reload !== undefined) return undefined;
  if (wanted > limit) return requestAboveLimit(wanted, `${name} of pod ${pod.name}`, limit);
  const fix = QOS_FIXES[pod.qosClass ?? ""];
  if (fix) return refused(`a resize cannot change its QoS class, ${pod.qosClass ?? ""}. ${fix}`);
  const patch = { spec: { [list]: [{ name, resources: { requests: { cpu: `${wanted}m` } } }] } };
  const failure = twin.failureOf({ verb: "resize", pod, patch });
  return failure ? refused(failure) : { verb: "resize", pod, patch };
}

export function resizesOf(twin: Twin): Resizes {
  const { record, spec, destination } = twin;
  const resizes: Resizes = { quiet: [], restarting: [], isRestarting: false };
  for (const pod of spec?.setCPURequest ? editablePods(twin) : []) {
    const container = pod.containers.find(({ name }) => name === destination?.container.name);
    if (!record || !container || !followsFile(twin, pod) || isElsewhere(pod, record)) continue;
    const edit = resize(twin, record, pod, container);
    if (edit && isCause(edit)) resizes.cause ??= edit;
    else if (edit) (container.restartsOnResize && pod.ready ? resizes.restarting : resizes.quiet).push(edit);
    const isDown = container.isResizing ? pod.resizePending === undefined : !pod.ready;
    resizes.isRestarting ||= container.restartsOnResize && isDown && record.rolling === true;
  }
  return resizes;
}
