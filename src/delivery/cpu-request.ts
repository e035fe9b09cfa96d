/** The CPU request in a template, and the way back from one with which no pod can run. */
import type { Cause } from "../api/conditions.js";
import { isOfWorkload, livePods } from "./account.js";
import { millicoresOf } from "./pod-spec.js";
import { isSameAllocation, wantedMillicores, type Allocation, type RequestRecord } from "./record.js";
import { lacksRoom } from "./rollout.js";
import { mayStopFirst } from "./stop-first.js";
import type { TwinState } from "./twin-state.js";
import { findContainer, isOurs } from "./workload-patch.js";

/** The request that the template should have. */
export function templateMillicores(allocation: Allocation, request: RequestRecord | undefined): number | undefined {
  return request?.refusal === undefined ? (request?.kept ?? wantedMillicores(allocation)) : request.fallback;
}

interface Requests {
  /** In the template, if twinpick set it. */
  readonly current: number | undefined;
  /** Of a pod that works. */
  readonly working: number | undefined;
  /** Kubernetes' words, if it is over CPU that it will not make or place the pod. */
  readonly refusal: string | undefined;
}

function requestsOf({ account, spec, rollout }: TwinState): Requests {
  const container = account.workload && findContainer(account.workload, spec?.container);
  const current = isOurs(container?.cpuRequest) ? millicoresOf(container?.cpuRequest?.value) : undefined;
  const pod = livePods(account).find((each) => each.ready && isOfWorkload(account, each));
  const refusal = rollout.state === "Stuck" ? rollout.refusal : undefined;
  const isOverCPU = current !== undefined && /(?<!limits\.)\bcpu\b/i.test(refusal ?? "");
  const working = pod?.containers.find(({ name }) => name === container?.name)?.request;
  return { current, working: current === undefined ? undefined : working, refusal: isOverCPU ? refusal : undefined };
}

/** Whether the new pod lacks only the room, on the Node or in the quota, that the old one's request takes. */
export function needsOldPodsRoom(twin: TwinState): boolean {
  const { workload } = twin.account;
  if (twin.rollout.state !== "Stuck" || workload?.strategy.type !== "Overlap" || !mayStopFirst(workload)) return false;
  const { current = Infinity, working = -1, refusal } = requestsOf(twin);
  return lacksRoom(refusal) && current <= working;
}

/**
 * What the record keeps of the request. A refused one falls back to the last that worked, and then to none. It is
 * not tried again until the allocation changes, because every try restarts the pods.
 */
export function nextRequestRecord(twin: TwinState, allocation: Allocation): RequestRecord | undefined {
  if (!twin.spec?.setCPURequest) return undefined;
  const { delivered } = twin.account;
  const earlier = delivered?.request;
  const { current = 0, working = earlier?.fallback, refusal } = requestsOf(twin);
  if (!isSameAllocation(allocation, delivered)) return working === undefined ? undefined : { fallback: working };
  const { reloads } = twin.account;
  const isThisTry = reloads || current === templateMillicores(allocation, earlier);
  if (refusal === undefined || !isThisTry || needsOldPodsRoom(twin)) return earlier;
  const isWorthTrying = working !== undefined && working < current && !reloads;
  return { fallback: isWorthTrying ? working : undefined, refusal: earlier?.refusal ?? refusal };
}

export function requestRefused(refusal: string): Cause {
  return {
    reason: /cpu limit|maximum cpu/.test(refusal) ? "RequestAboveLimit" : "RequestRefused",
    message:
      `The models are delivered without their CPU request, with which a pod ${refusal.startsWith("is not") ? "" : "is refused: "}${refusal.replace(/\.$/, "")}. ` +
      "Mend that, then turn setCPURequest off and on to try again.",
  };
}
