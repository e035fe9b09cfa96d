import { findCondition } from "../../api/conditions.js";
import { driverFor } from "../../delivery/drivers/index.js";
import type { Contents } from "../../delivery/objects/workload-patch.js";
import type { FleetPlan, PlannedTwin } from "../../plan/fleet.js";
import { nodeNameOf } from "../../plan/pools.js";
import { workloadKeyOf } from "../../plan/references.js";
import { copiesOf } from "../../plan/resolve-twin.js";
import { compareText } from "../../plan/selection.js";

export interface Restart {
  /** As Kind/namespace/name. */
  readonly workload: string;
  readonly twin: string;
  readonly reason: "Attached" | "Released" | "WorkloadChanged" | "Moved" | "SelectionChanged" | "CPURequestChanged";
}

/** What twinpick puts in a pod template. */
interface Template extends Contents {
  readonly twin: string;
  readonly settings: string;
  readonly node: string | undefined;
}

interface Workloads {
  readonly templates: Map<string, Template>;
  /** The twins to which nothing is delivered, so that their workloads stay as they are. */
  readonly untouched: Set<string>;
}

function templateOf(
  { key, resource, decision, status }: PlannedTwin,
  node: string | undefined,
): [string, Template] | undefined {
  const { workload } = resource.spec;
  if (!workload || findCondition(status, "Ready")?.reason === "WorkloadClaimed") return undefined;
  const { selection = "", assignment } = decision;
  const assigned = { selection, cpu: assignment?.cpu ?? 0, copies: copiesOf(workload, status.replicas) };
  const template = {
    ...driverFor(workload).inTemplate(assigned, workload),
    twin: key,
    node: status.placement && node,
    settings: `${workload.update} ${workload.container ?? ""}`,
  };
  return [workloadKeyOf(resource.metadata.namespace, workload), template];
}

function workloadsOf({ servers, twins }: FleetPlan): Workloads {
  const applying = new Set(servers.filter(({ resource }) => resource.spec.mode === "Apply").map(({ key }) => key));
  const nodes = new Map(servers.map(({ key, resource }) => [key, nodeNameOf(resource.spec)]));
  const workloads: Workloads = { templates: new Map(), untouched: new Set() };
  for (const twin of twins) {
    const isApplied = applying.has(twin.serverKey);
    const keeps = twin.decision.selection === undefined;
    if (!isApplied || keeps) workloads.untouched.add(twin.key);
    const entry = isApplied || keeps ? templateOf(twin, nodes.get(twin.serverKey)) : undefined;
    if (entry) workloads.templates.set(...entry);
  }
  return workloads;
}

function reasonFor(before: Template | undefined, after: Template): Restart["reason"] | undefined {
  if (before?.twin !== after.twin) return "Attached";
  if (before.settings !== after.settings) return "WorkloadChanged";
  if (before.node !== after.node) return "Moved";
  if (before.selection !== after.selection) return "SelectionChanged";
  return before.millicores === after.millicores ? undefined : "CPURequestChanged";
}

/** The workloads whose pod template differs between two plans. */
export function restartsBetween(base: FleetPlan, head: FleetPlan): Restart[] {
  const before = workloadsOf(base).templates;
  const { templates: after, untouched } = workloadsOf(head);
  const changed = [...after].flatMap(([workload, template]): Restart[] => {
    const reason = reasonFor(before.get(workload), template);
    return reason ? [{ workload, twin: template.twin, reason }] : [];
  });
  const released = [...before]
    .filter(([workload]) => !after.has(workload))
    .map(([workload, { twin }]): Restart => ({ workload, twin, reason: "Released" }));
  return [...changed, ...released]
    .filter(({ twin }) => !untouched.has(twin))
    .sort((a, b) => compareText(a.workload, b.workload));
}
