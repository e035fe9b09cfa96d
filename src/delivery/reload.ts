/** A change under Reload: the ConfigMap, then an annotation that makes the kubelet refresh the file, then a delay. */
import type { WorkloadSpec } from "../api/digital-twin.js";
import { duration } from "../api/units.js";
import { followsFile, livePods, type Account } from "./account.js";
import type { Timers } from "./timers.js";

/** For the kubelet to hear of the ConfigMap, and again for it to write the file. */
const KUBELET_MS = 1000;
/** By when a kubelet with default settings has refreshed the file unasked. */
const KUBELET_SYNC_MS = 120_000;
const DEFAULT_DELAY = "5s";

export type Reload = "Written" | "Announced" | "Over";

/** How far the change that the record names has come. "Announced" is from when the pods may be annotated. */
export function reloadOf(key: string, account: Account, spec: WorkloadSpec | undefined, timers: Timers): Reload {
  const change = account.delivered?.reload;
  if (change === undefined) return "Over";
  const pods = livePods(account).filter((pod) => followsFile(account, pod));
  if (pods.length === 0 || !account.reloads) return "Over";

  const delayMs = (duration.parse(spec?.reloadDelay ?? DEFAULT_DELAY) ?? 0) * 1000;
  const writtenFor = (ms: number): boolean => timers.hasLasted(`${key} written`, String(change), ms);
  if (!writtenFor(KUBELET_MS)) return "Written";
  const isAnnotated = pods.every(({ annotation }) => annotation?.reload === change);
  const isOver = isAnnotated
    ? timers.hasLasted(`${key} annotated`, String(change), KUBELET_MS + delayMs)
    : writtenFor(KUBELET_SYNC_MS + delayMs);
  return isOver ? "Over" : "Announced";
}
