/** Plans a set of manifests as the operator would settle them. */
import { isCause, type Cause } from "../api/conditions.js";
import type { TwinSpec, TwinStatus } from "../api/digital-twin.js";
import type { ServerSpec, ServerStatus } from "../api/execution-server.js";
import { keyOf, type Named } from "../api/names.js";
import type { ClassSpec } from "../api/twin-class.js";
import { serverUnplannable, setAside, type Decision } from "./decision.js";
import { withMeasured } from "./measured-costs.js";
import { planServer, type ServerPlan } from "./plan-server.js";
import type { Member, ServerInput } from "./problem.js";
import { serverKeyOf, workloadClaimed, workloadKeyOf } from "./references.js";
import { classResolver } from "./resolve-class.js";
import { allowsNamespace, resolveServer, type ResolvedServer } from "./resolve-server.js";
import { resolveTwin, type ClassLookup } from "./resolve-twin.js";
import { compareText } from "./selection.js";
import { bySeniority } from "./seniority.js";
import { assignmentIn, runningOn, serverStatus, twinStatus, type Observation } from "./statuses.js";

export interface FleetObject<Spec, Status = never> {
  readonly metadata: Named & { readonly generation?: number; readonly creationTimestamp?: string };
  readonly spec: Spec;
  /** What runs now. */
  readonly status?: Status;
}
export type ServerResource = FleetObject<ServerSpec, ServerStatus>;
export type TwinResource = FleetObject<TwinSpec, TwinStatus>;

export interface Fleet {
  readonly servers: readonly ServerResource[];
  readonly twins: readonly TwinResource[];
  readonly classes: readonly FleetObject<ClassSpec>[];
  readonly nodes: readonly { readonly name: string; readonly allocatableCPU: unknown }[];
  /** The Deployments and StatefulSets among the manifests. */
  readonly workloads?: readonly (Named & { readonly kind: string; readonly replicas: number | undefined })[];
}

export interface PlannedServer {
  readonly key: string;
  readonly resource: ServerResource;
  readonly status: ServerStatus;
  /** Absent when the server cannot be planned. Change it and call `planServer` to ask "what if". */
  readonly input?: ServerInput;
  readonly plan?: ServerPlan;
}

export interface PlannedTwin {
  readonly key: string;
  readonly serverKey: string;
  readonly resource: TwinResource;
  readonly status: TwinStatus;
  readonly decision: Decision;
}

/** Both lists are sorted by key. */
export interface FleetPlan {
  readonly servers: readonly PlannedServer[];
  readonly twins: readonly PlannedTwin[];
}

function observe({ metadata, status }: ServerResource | TwinResource): Observation {
  return { generation: metadata.generation ?? 1, previous: status };
}

/** A twin's replicas, as its workload's manifest states them, else as its status does. */
function replicaLookup({ workloads = [] }: Fleet): (twin: TwinResource) => number | undefined {
  const stated = new Map(workloads.map((each) => [workloadKeyOf(each.namespace, each), each.replicas]));
  return ({ metadata, spec: { workload }, status }) =>
    workload && (stated.get(workloadKeyOf(metadata.namespace, workload)) ?? status?.replicas);
}

function membersByServer(fleet: Fleet, servers: ReadonlyMap<string, ResolvedServer | Cause>): Map<string, Member[]> {
  const classSpecs = new Map(fleet.classes.map(({ metadata, spec }) => [keyOf(metadata), spec]));
  const findClass = classResolver((key) => classSpecs.get(key));

  const members = new Map<string, Member[]>();
  const replicasOf = replicaLookup(fleet);
  for (const resource of fleet.twins) {
    const { metadata, spec, status } = resource;
    const { namespace, name, creationTimestamp: created } = metadata;
    const serverKey = serverKeyOf(namespace, spec);
    const server = servers.get(serverKey);
    const resolveOn = ({ clock, margin }: ResolvedServer): Member["twin"] => {
      const classOf: ClassLookup = (className) => findClass({ namespace, name: className }, clock);
      const declared = resolveTwin(spec, classOf, clock, replicasOf(resource));
      return isCause(declared) ? declared : withMeasured(declared, status?.measured, margin);
    };
    const twin = server && !isCause(server) ? resolveOn(server) : serverUnplannable(serverKey, server !== undefined);
    const delivered = assignmentIn(status, serverKey);
    const group = members.get(serverKey) ?? [];
    group.push({ namespace, name, created, twin, delivered, running: runningOn(serverKey, delivered) });
    members.set(serverKey, group);
  }
  return members;
}

/** Each server's input, or why it has none, and the members of every server that is named. */
export function resolveFleet(fleet: Fleet): {
  inputs: Map<string, ServerInput | Cause>;
  members: Map<string, Member[]>;
} {
  const nodes = new Map(fleet.nodes.map((node) => [node.name, node]));
  const servers = new Map(
    fleet.servers.map(({ metadata, spec }) => [
      keyOf(metadata),
      resolveServer(metadata, spec, (name) => nodes.get(name)),
    ]),
  );
  const members = membersByServer(fleet, servers);
  const strays = [...members].flatMap(([serverKey, group]) => {
    const named = servers.get(serverKey);
    return group.flatMap(({ namespace, twin, delivered }) => {
      const turnedAway = named && !isCause(named) && !allowsNamespace(named, namespace);
      return isCause(twin) && !turnedAway && delivered && delivered.server !== serverKey
        ? { namespace, delivered }
        : [];
    });
  });

  const inputs = new Map<string, ServerInput | Cause>();
  for (const [key, server] of servers) {
    if (isCause(server)) {
      inputs.set(key, server);
      continue;
    }
    const stranded = strays
      .filter(({ namespace, delivered }) => delivered.server === key && allowsNamespace(server, namespace))
      .map(({ delivered }) => delivered);
    inputs.set(key, { server, members: members.get(key) ?? [], stranded });
  }
  return { inputs, members };
}

/** The twins that name a workload which an older twin names too. */
function workloadClaims(twins: readonly TwinResource[]): Map<string, Cause> {
  const owners = new Map<string, string>();
  const claims = new Map<string, Cause>();
  const dated = twins.map(({ metadata, spec }) => ({ ...metadata, created: metadata.creationTimestamp, spec }));
  for (const twin of dated.sort(bySeniority)) {
    const { workload } = twin.spec;
    if (!workload) continue;
    const owner = owners.get(workloadKeyOf(twin.namespace, workload));
    if (owner === undefined) owners.set(workloadKeyOf(twin.namespace, workload), twin.name);
    else claims.set(keyOf(twin), workloadClaimed(workload, owner));
  }
  return claims;
}

export async function planFleet(fleet: Fleet): Promise<FleetPlan> {
  const { inputs, members } = resolveFleet(fleet);
  const decisions = new Map<string, Decision>();
  for (const member of [...members.values()].flat()) {
    if (isCause(member.twin)) decisions.set(keyOf(member), setAside(member.twin, member.delivered));
  }

  const servers: PlannedServer[] = [];
  for (const resource of fleet.servers) {
    const key = keyOf(resource.metadata);
    const input = inputs.get(key) ?? serverUnplannable(key, false);
    if (isCause(input)) {
      servers.push({ key, resource, status: serverStatus(input, observe(resource)) });
      continue;
    }
    const plan = await planServer(input);
    for (const [twinKey, decision] of plan.decisions) decisions.set(twinKey, decision);
    const overload = plan.isOverloaded ? plan.cpuUsed : undefined;
    servers.push({ key, resource, input, plan, status: serverStatus(plan, observe(resource), overload) });
  }

  const recommending = new Set(
    servers.filter(({ resource }) => resource.spec.mode === "Recommend").map(({ key }) => key),
  );
  const claims = workloadClaims(fleet.twins);
  const replicasOf = replicaLookup(fleet);
  const twins = fleet.twins.map((resource) => {
    const key = keyOf(resource.metadata);
    const serverKey = serverKeyOf(resource.metadata.namespace, resource.spec);
    const decision = decisions.get(key);
    if (!decision) throw new Error(`no decision for twin ${key}`);
    const progress = recommending.has(serverKey) ? "Recommended" : (claims.get(key) ?? "Delivered");
    const facts = { replicas: replicasOf(resource), measured: resource.status?.measured };
    const status = twinStatus(decision, progress, observe(resource), facts);
    return { key, serverKey, resource, decision, status };
  });

  const byKey = (a: { key: string }, b: { key: string }): number => compareText(a.key, b.key);
  return { servers: servers.sort(byKey), twins: twins.sort(byKey) };
}
