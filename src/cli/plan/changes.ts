/** The `changes` of `plan --against`. A null `before` or `after` means that the thing does not exist on that side. */
import { isDeepStrictEqual } from "node:util";
import type { Usage } from "../../api/execution-server.js";
import type { MoveReason } from "../../api/placement.js";
import type { FleetPlan, PlannedServer, PlannedTwin } from "../../plan/fleet.js";
import { compareText } from "../../plan/selection.js";
import { usageIn } from "../../plan/usage.js";
import { restartsBetween, type Restart } from "./restarts.js";
import { suggestTolerances, type Suggestion } from "./suggestions.js";

interface Change<State> {
  readonly before: State | null;
  readonly after: State | null;
}

export interface ServerState {
  readonly minAccuracy: number | null;
  readonly cpuUsed: string | null;
  readonly cpuCapacity: string | null;
  /** Of memory and accelerators, by resource. Absent when the server has none. */
  readonly resources?: Readonly<Record<string, Usage>>;
  readonly admitted: number;
  readonly rejected: number;
}

export interface Admission {
  readonly server: string;
  readonly admitted: boolean;
  readonly reason: string;
}

export interface ModelState {
  readonly model: string;
  readonly accuracy: number;
}

export interface Move {
  readonly twin: string;
  readonly from: string;
  readonly to: string;
  readonly reason: MoveReason;
}

export interface Changes {
  readonly servers: readonly ({ readonly server: string } & Change<ServerState>)[];
  readonly admissions: readonly ({ readonly twin: string } & Change<Admission>)[];
  readonly models: readonly ({ readonly twin: string; readonly feature: string } & Change<ModelState>)[];
  readonly restarts: readonly Restart[];
  /** Of twins that placement moves. Absent when there is none. */
  readonly moves?: readonly Move[];
  /** Absent when there is none. */
  readonly suggestions?: readonly Suggestion[];
}

function differences<State>(before: Map<string, State>, after: Map<string, State>): [string, Change<State>][] {
  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((key) => !isDeepStrictEqual(before.get(key), after.get(key)))
    .sort(compareText)
    .map((key) => [key, { before: before.get(key) ?? null, after: after.get(key) ?? null }]);
}

function serverState({ key, status }: PlannedServer): [string, ServerState] {
  const { minAccuracy, cpu, twins } = status;
  const usage = usageIn(status);
  const load = {
    cpuUsed: cpu?.used ?? null,
    cpuCapacity: cpu?.capacity ?? null,
    ...(usage.length > 0 && { resources: Object.fromEntries(usage) }),
  };
  return [
    key,
    { minAccuracy: minAccuracy ?? null, ...load, admitted: twins?.admitted ?? 0, rejected: twins?.rejected ?? 0 },
  ];
}

function admission({ key, serverKey, decision: { cause } }: PlannedTwin): [string, Admission] {
  return [key, { server: serverKey, admitted: !cause, reason: cause?.reason ?? "Admitted" }];
}

function modelsOf(twin: PlannedTwin | undefined): Map<string, ModelState> {
  return new Map(twin?.status.features?.map(({ name, model, accuracy }) => [name, { model, accuracy }]));
}

function moveOf({ key, serverKey, status }: PlannedTwin, before: PlannedTwin | undefined): Move[] {
  const reason = status.admitted && before?.status.admitted ? status.placement?.reason : undefined;
  return reason && before && before.serverKey !== serverKey
    ? [{ twin: key, from: before.serverKey, to: serverKey, reason }]
    : [];
}

export async function changesBetween(base: FleetPlan, head: FleetPlan): Promise<Changes> {
  const baseTwins = new Map(base.twins.map((twin) => [twin.key, twin]));
  const headTwins = new Map(head.twins.map((twin) => [twin.key, twin]));
  const servers = differences(new Map(base.servers.map(serverState)), new Map(head.servers.map(serverState)));
  const admissions = differences(new Map(base.twins.map(admission)), new Map(head.twins.map(admission)));
  const models = [...new Set([...baseTwins.keys(), ...headTwins.keys()])].sort(compareText).flatMap((twin) => {
    const features = differences(modelsOf(baseTwins.get(twin)), modelsOf(headTwins.get(twin)));
    return features.map(([feature, change]) => ({ twin, feature, ...change }));
  });
  const moves = head.twins.flatMap((twin) => moveOf(twin, baseTwins.get(twin.key)));
  const moved = new Set(moves.map(({ twin }) => twin));
  const suggestions = await suggestTolerances(base, head);
  return {
    servers: servers.map(([server, change]) => ({ server, ...change })),
    admissions: admissions.filter(([twin]) => !moved.has(twin)).map(([twin, change]) => ({ twin, ...change })),
    models,
    restarts: restartsBetween(base, head),
    ...(moves.length > 0 && { moves }),
    ...(suggestions.length > 0 && { suggestions }),
  };
}
