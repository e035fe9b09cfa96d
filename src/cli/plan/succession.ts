import { keyOf } from "../../api/names.js";
import type { FleetPlan } from "../../plan/fleet.js";
import type { Fleet } from "../../plan/resolve-fleet.js";

/** Younger than any real object, and still older than a twin that has no date because it is new. */
const BEFORE_THE_CHANGE = "9999-12-31T23:59:59Z";

/** `fleet` as the cluster would hold it, were it applied where `base` has settled. */
export function succeeding(base: FleetPlan, fleet: Fleet): Fleet {
  const running = new Map(base.twins.map((twin) => [twin.key, twin]));
  const twins = fleet.twins.map(({ metadata, spec }) => {
    const before = running.get(keyOf(metadata));
    const creationTimestamp = before && (before.resource.metadata.creationTimestamp ?? BEFORE_THE_CHANGE);
    return { metadata: { ...metadata, creationTimestamp }, spec, status: before?.status };
  });
  return { ...fleet, twins };
}
