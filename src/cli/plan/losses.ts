/** `plan --lose`: the fleet without some of its servers. */
import { keyOf } from "../../api/names.js";
import type { FleetPlan, PlannedTwin } from "../../plan/fleet.js";
import { nodeNameOf } from "../../plan/pools.js";
import type { Fleet } from "../../plan/resolve-fleet.js";
import { findObject } from "../find-object.js";

/** The keys of the named servers, and of those that share a Node with one. */
export function serversToLose({ servers }: Fleet, names: readonly string[], namespace: string | undefined): string[] {
  const candidates = servers.map(({ metadata, spec }) => ({
    kind: "server" as const,
    key: keyOf(metadata),
    node: nodeNameOf(spec),
  }));
  const named = names.map((name) => findObject(name, candidates, { namespace, source: "the input", sought: "server" }));
  return candidates
    .filter((each) => named.some((lost) => lost === each || (lost.node !== undefined && lost.node === each.node)))
    .map(({ key }) => key);
}

/** The twins that go down with those servers: they name one, or match no other that is open. */
export function twinsLost({ twins }: FleetPlan, lost: readonly string[]): PlannedTwin[] {
  return twins.filter(({ serverKey, status }) => status.admitted && lost.includes(serverKey));
}
