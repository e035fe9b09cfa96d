import { digitalTwinKind, executionServerKind } from "../../api/kinds.js";
import { API_VERSION } from "../../api/names.js";
import type { FleetPlan, PlannedServer, PlannedTwin } from "../../plan/fleet.js";
import { poolSummary } from "../describe-pool.js";

function item(kind: string, { resource: { metadata }, status }: PlannedServer | PlannedTwin): object {
  return { apiVersion: API_VERSION, kind, metadata: { name: metadata.name, namespace: metadata.namespace }, status };
}

export function statusList({ servers, twins, pools }: FleetPlan): object {
  const items = [
    ...servers.map((server) => item(executionServerKind.kind, server)),
    ...twins.map((twin) => item(digitalTwinKind.kind, twin)),
  ];
  return { apiVersion: "v1", kind: "List", items, ...(pools.length > 0 && { pools: pools.map(poolSummary) }) };
}
