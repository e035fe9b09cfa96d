/** The solver thread. An error ends it, and the pool starts another. */
import { parentPort } from "node:worker_threads";
import { isCause } from "../../api/conditions.js";
import { keyOf } from "../../api/names.js";
import { assignmentOf } from "../../delivery/record.js";
import { isSameDecision, type Decision } from "../../plan/decision.js";
import { withMeasured } from "../../plan/measured-costs.js";
import { planServer, type ServerPlan } from "../../plan/plan-server.js";
import type { Member } from "../../plan/problem.js";
import { classResolver } from "../../plan/resolve-class.js";
import { resolveTwin } from "../../plan/resolve-twin.js";
import { runningOn } from "../../plan/statuses.js";
import { unpackSpec } from "../cache/packed-spec.js";
import { keepHeapSmall } from "../heap.js";
import type { FromWorker, PlanRequest, ToWorker, TwinUpdate } from "./worker-protocol.js";

type Twins = Map<string, { readonly member: Member; readonly decision?: Decision }>;

const servers = new Map<string, Twins>();

function twinsOf(serverKey: string): Twins {
  const twins: Twins = servers.get(serverKey) ?? new Map<string, never>();
  servers.set(serverKey, twins);
  return twins;
}

function update({ server: { key, clock, margin }, twins, classes }: TwinUpdate): void {
  const findClass = classResolver((classKey) => unpackSpec(classes.get(classKey)));
  for (const { namespace, name, created, spec, replicas, measured, running, delivered } of twins) {
    const twin = resolveTwin(unpackSpec(spec), (name) => findClass({ namespace, name }, clock), clock, replicas);
    const kept = isCause(twin) ? delivered : undefined;
    const member = {
      namespace,
      name,
      created,
      running,
      twin: isCause(twin) ? twin : withMeasured(twin, measured, margin),
      delivered: kept && "selection" in kept ? assignmentOf(kept) : kept,
    };
    twinsOf(key).set(keyOf(member), { member });
  }
}

async function plan({ server, removed, stranded }: PlanRequest): Promise<ServerPlan> {
  const twins = twinsOf(server.key);
  for (const key of removed) twins.delete(key);
  const result = await planServer({ server, members: Array.from(twins.values(), ({ member }) => member), stranded });
  const decisions = new Map<string, Decision>();
  for (const [key, decision] of result.decisions) {
    const known = twins.get(key);
    if (!known || (known.decision && isSameDecision(known.decision, decision))) continue;
    decisions.set(key, decision);
    twins.set(key, { member: { ...known.member, running: runningOn(server.key, decision.assignment) }, decision });
  }
  return { ...result, decisions, shortfalls: new Map() };
}

function answer(message: FromWorker): void {
  parentPort?.postMessage(message);
}

keepHeapSmall();
parentPort?.on("message", (message: ToWorker) => {
  if ("forget" in message) servers.delete(message.forget);
  else if ("plan" in message) void plan(message.plan).then(answer);
  else {
    update(message.update);
    answer("Updated");
  }
});
