/** A measurement changes what a running selection is known to cost. That is a fact to record, not growth that may wait. */
import type { WorkloadSpec } from "../api/digital-twin.js";
import { ROUNDING } from "./account.js";
import { wantedMillicores, type Allocation, type Delivery } from "./record.js";

/** The delivery at its measured load. Undefined when it has that already, or the load cannot be told. */
export function repriced(
  delivered: Delivery,
  target: Allocation,
  spec: WorkloadSpec | undefined,
  measuredCPU: () => number | undefined,
): Delivery | undefined {
  if (delivered.server !== target.server) return undefined;
  const stays = delivered.selection === target.selection && delivered.copies === target.copies;
  const { cpu = delivered.cpu, uplink } = stays ? target : { cpu: measuredCPU(), uplink: delivered.uplink };
  const isSameCPU = stays ? cpu === delivered.cpu : Math.abs(cpu - delivered.cpu) <= ROUNDING;
  if (isSameCPU && uplink === delivered.uplink) return undefined;
  // A new request in the template would restart the pods for every new figure.
  const request =
    spec?.setCPURequest && spec.update === "Restart"
      ? { kept: wantedMillicores(delivered), ...delivered.request }
      : delivered.request;
  return { ...delivered, cpu, uplink, request };
}
