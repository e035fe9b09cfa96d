/** The CPU request in a template, and the way back from one with which no pod can run. */
import type { Cause } from "../../api/conditions.js";
import { formatCores } from "../../api/units.js";
import { ownPods } from "../account.js";
import { millicoresOf } from "../objects/pod-spec.js";
import { isSameAssignment, wantedMillicores, type DeliveryRecord, type RequestRecord } from "../objects/record.js";
import { isOverCPU } from "../objects/refusal.js";
import { conflict, type Destination } from "../objects/workload-access.js";
import { isOurs } from "../objects/workload-patch.js";
import { titleOf } from "../objects/workload.js";
import type { Twin } from "../twin.js";
import { mustStopFirst } from "./remedies.js";

/** Kubernetes' words, if twinpick's request is what keeps a pod from running, and stopping the old one would not help. */
export function requestRefusal(twin: Twin, { container }: Destination): string | undefined {
  const { refusal } = twin.rollout;
  return refusal && isOverCPU(refusal) && isOurs(container.cpuRequest) && !mustStopFirst(twin)
    ? refusal.words
    : undefined;
}

/** The request that the template should have, if the selection's own is `wanted`. */
export function templateMillicores(wanted: number, request: RequestRecord | undefined): number | undefined {
  return request?.refusal === undefined ? (request?.kept ?? wanted) : request.fallback;
}

/**
 * What the record keeps of the request. A refused one falls back to the last that worked, and then to none. It is
 * not tried again until the assignment changes, because every try restarts the pods.
 */
export function nextRequest(target: DeliveryRecord, twin: Twin, destination: Destination): RequestRecord | undefined {
  const { name, cpuRequest } = destination.container;
  const earlier = twin.record?.request;
  const current = isOurs(cpuRequest) ? millicoresOf(cpuRequest?.value) : undefined;
  const pod = current === undefined ? undefined : ownPods(twin).find(({ ready, terminating }) => ready && !terminating);
  const working = pod?.containers.find((each) => each.name === name)?.request ?? earlier?.fallback;
  if (!isSameAssignment(target, twin.record)) return working === undefined ? undefined : { fallback: working };
  const refusal = requestRefusal(twin, destination);
  if (refusal === undefined || current !== templateMillicores(wantedMillicores(target), earlier)) return earlier;
  const isWorthTrying = working !== undefined && working < (current ?? 0);
  return { fallback: isWorthTrying ? working : undefined, refusal: earlier?.refusal ?? refusal };
}

/** Why the container cannot be given this request. That does not keep the models from it. */
export function checkRequest({ workload, container }: Destination, millicores: number): Cause | undefined {
  const { name, cpuRequest } = container;
  if (cpuRequest?.setBy !== undefined && !cpuRequest.isCopied && millicoresOf(cpuRequest.value) !== millicores) {
    return conflict(workload, `the CPU request of container ${name}`, cpuRequest, ", or turn setCPURequest off");
  }
  const limit = millicoresOf(container.cpuLimit) ?? Infinity;
  return millicores > limit ? requestAboveLimit(millicores, `${name} of ${titleOf(workload)}`, limit) : undefined;
}

export function requestAboveLimit(millicores: number, container: string, limit: number): Cause {
  const [needs, has] = [millicores, limit].map((amount) => formatCores(amount / 1000));
  return {
    reason: "RequestAboveLimit",
    message: `The selection needs ${needs ?? ""} CPU, and container ${container} is limited to ${has ?? ""}. Raise or remove the limit.`,
  };
}

export function requestRefused(refusal: string): Cause {
  return {
    reason: /cpu limit|maximum cpu/.test(refusal) ? "RequestAboveLimit" : "RequestRefused",
    message:
      `The models are delivered without their CPU request, with which a pod ${refusal.startsWith("is not") ? "" : "is refused: "}${refusal.replace(/\.$/, "")}. ` +
      "Mend that, then turn setCPURequest off and on to try again.",
  };
}
