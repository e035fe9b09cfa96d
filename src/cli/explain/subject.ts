import { keyOf } from "../../api/names.js";
import { planFleet, type Fleet, type PlannedServer, type PlannedTwin } from "../../plan/fleet.js";
import { serverKeyOf } from "../../plan/references.js";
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
}

export async function planSubject(
  name: string,
  fleet: Fleet,
  scope: Omit<Scope, "sought">,
  show: ShowProgress,
): Promise<Subject> {
  const candidates: (Candidate & { serverKey: string })[] = [
    ...fleet.servers.map(({ metadata }) => ({
      kind: "server" as const,
      key: keyOf(metadata),
      serverKey: keyOf(metadata),
    })),
    ...fleet.twins.map(({ metadata, spec }) => ({
      kind: "twin" as const,
      key: keyOf(metadata),
      serverKey: serverKeyOf(metadata.namespace, spec),
    })),
  ];
  const { kind, key, serverKey } = findObject(name, candidates, { ...scope, sought: "twin or server" });
  show(`Planning ${counted(fleet.twins.length, "twin")}`, { now: true });
  const plan = await planFleet(fleet);
  return {
    twin: kind === "twin" ? plan.twins.find((twin) => twin.key === key) : undefined,
    server: plan.servers.find((server) => server.key === serverKey),
    members: plan.twins.filter((twin) => twin.serverKey === serverKey),
  };
}
