/** The CPU request in a template, and the way back from one with which no pod can run. */
import type { Cause } from "../../api/conditions.js";
import { formatCores } from "../../api/units.js";
import { workingPod } from "../account.js";
import { millicoresOf } from "../objects/pod-spec.js";
import { isSameAssignment, wantedMillicores, type DeliveryRecord, type RequestRecord } from "../objects/record.js";
import { isOverCPU } from "../objects/refusal.js";
import { conflict, type Destination } from "../objects/workload-access.js";
import { isOurs, type Contents } from "../objects/workload-patch.js";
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

/** A record and its template's contents, with the request that they should have, and why that is not their own. */
export function withRequest(
  target: DeliveryRecord,
  wanted: Contents,
  twin: Twin,
): { record: DeliveryRecord; inTemplate: Contents; cause?: Cause | undefined } {
  if (wanted.millicores === undefined || !twin.destination) return { record: target, inTemplate: wanted };
  const request = nextRequest(target, twin, twin.destination);
  const millicores = templateMillicores(target, request);
  const cause = millicores === undefined ? undefined : checkRequest(twin.destination, millicores);
  return {
    record: { ...target, request },
    inTemplate: { ...wanted, millicores: cause ? "keep" : millicores },
    cause: request?.refusal === undefined ? cause : requestRefused(request.refusal),
  };
}

function templateMillicores(target: DeliveryRecord, request: RequestRecord | undefined): number | undefined {
  return request?.refusal === undefined ? (request?.kept ?? wantedMillicores(target)) : request.fallback;
}

/**
 * What the record keeps of the request. A refused one falls back to the last that worked, and then to none. It is
 * not tried again until the assignment changes, because every try restarts the pods.
 */
function nextRequest(target: DeliveryRecord, twin: Twin, destination: Destination): RequestRecord | undefined {
  const { name, cpuRequest } = destination.container;
  const earlier = twin.record?.request;
  const current = isOurs(cpuRequest) ? millicoresOf(cpuRequest?.value) : undefined;
  const pod = current === undefined ? undefined : workingPod(twin);
  const working = pod?.containers.find((each) => each.name === name)?.request ?? earlier?.fallback;
  if (!isSameAssignment(target, twin.record)) return working === undefined ? undefined : { fallback: working };
  const refusal = requestRefusal(twin, destination);
  if (refusal === undefined || current !== templateMillicores(target, earlier)) return earlier;
  const isWorthTrying = working !== undefined && working < (current ?? 0);
  return { fallback: isWorthTrying ? working : undefined, refusal: earlier?.refusal ?? refusal };
}

/** Why the container cannot be given this request. That does not keep the models from it. */
function checkRequest({ workload, container }: Destination, millicores: number): Cause | undefined {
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

function requestRefused(refusal: string): Cause {
  return {
    reason: /cpu limit|maximum cpu/.test(refusal) ? "RequestAboveLimit" : "RequestRefused",
    message:
      `The models are delivered without their CPU request, with which a pod ${refusal.startsWith("is not") ? "" : "is refused: "}${refusal.replace(/\.$/, "")}. ` +
      "Mend that, then turn setCPURequest off and on to try again.",
  };
}
