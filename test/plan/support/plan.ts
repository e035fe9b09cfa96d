import { twinSpecSchema } from "../../../src/api/digital-twin.js";
import { serverSpecSchema } from "../../../src/api/execution-server.js";
import { planFleet } from "../../../src/plan/fleet.js";

export function planManifests(manifests: any[]) {
  const read = (kind: string, schema: any) =>
    manifests
      .filter((m) => m.kind === kind)
      .map((m) => ({ ...m, metadata: { namespace: "ns", ...m.metadata }, spec: schema.parse(m.spec) }));
  return planFleet({
    servers: read("ExecutionServer", serverSpecSchema),
    twins: read("DigitalTwin", twinSpecSchema),
    classes: [],
    nodes: [],
  });
}
