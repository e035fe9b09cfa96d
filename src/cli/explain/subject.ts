import { keyOf } from "../../api/names.js";
import { planFleet, type PlannedPool, type PlannedServer, type PlannedTwin } from "../../plan/fleet.js";
import type { Fleet } from "../../plan/resolve-fleet.js";
import { findObject, type Candidate, type Scope } from "../find-object.js";
import type { ShowProgress } from "../output/progress.js";
import { counted } from "../output/words.js";

/** The object to explain, in the plan of its server. */
export interface Subject {
  /** Absent when the subject is the server itself. */
  readonly twin: PlannedTwin | undefined;
  readonly server: PlannedServer | undefined;
  /** The twins that name the server. */
  readonly members: readonly PlannedTwin[];
  /** Of the server, or of a twin that has a selector. */
  readonly pool?: PlannedPool | undefined;
}

export async function planSubject(
  name: string,
  fleet: Fleet,
  scope: Omit<Scope, "sought">,
  show: ShowProgress,
): Promise<Subject> {
  const candidates: Candidate[] = [
    ...fleet.servers.map(({ metadata }) => ({ kind: "server" as const, key: keyOf(metadata) })),
    ...fleet.twins.map(({ metadata }) => ({ kind: "twin" as const, key: keyOf(metadata) })),
  ];
  const { kind, key } = findObject(name, candidates, { ...scope, sought: "twin or server" });
  show(`Planning ${counted(fleet.twins.length, "twin")}`, { now: true });
  const plan = await planFleet(fleet);
  const twin = kind === "twin" ? plan.twins.find((each) => each.key === key) : undefined;
  const serverKey = twin?.serverKey ?? key;
  return {
    twin,
    server: plan.servers.find((server) => server.key === serverKey),
    members: plan.twins.filter((each) => each.serverKey === serverKey),
    pool: plan.pools.find(({ matches, servers }) =>
      twin ? matches.has(key) : servers.some((each) => each.key === key),
    ),
  };
}
