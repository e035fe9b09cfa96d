/** The solver thread. An error ends it, and the pool starts another. */
import { parentPort } from "node:worker_threads";
import { isCause, type Cause } from "../../api/conditions.js";
import { assignmentOf } from "../../delivery/record.js";
import { planServer } from "../../plan/plan-server.js";
import { classResolver } from "../../plan/resolve-class.js";
import { resolveTwin, type ResolvedTwin } from "../../plan/resolve-twin.js";
import { keepHeapSmall } from "../heap.js";
import type { FromWorker, PlanRequest, RequestedTwin, ToWorker } from "./worker-protocol.js";

/** Each server's twins as of its last request, by version: one edit then costs one parse. */
const resolvedTwins = new Map<string, Map<string, ResolvedTwin | Cause>>();

function plan({ server, twins, classes, stranded }: PlanRequest): Promise<FromWorker> {
  const findClass = classResolver((key) => (classes.has(key) ? JSON.parse(classes.get(key) ?? "") : undefined));
  const resolve = ({ namespace, spec = "" }: RequestedTwin): ResolvedTwin | Cause =>
    resolveTwin(JSON.parse(spec), (name) => findClass({ namespace, name }, server.clock), server.clock);

  const known = resolvedTwins.get(server.key);
  const current = new Map<string, ResolvedTwin | Cause>();
  const members = twins.map((requested) => {
    const { namespace, name, created, running, version, delivered } = requested;
    const twin = known?.get(version) ?? resolve(requested);
    current.set(version, twin);
    const kept = isCause(twin) ? delivered : undefined;
    return {
      namespace,
      name,
      created,
      running,
      twin,
      delivered: kept && "selection" in kept ? assignmentOf(kept) : kept,
    };
  });
  resolvedTwins.set(server.key, current);
  return planServer({ server, members, stranded });
}

keepHeapSmall();
parentPort?.on("message", (message: ToWorker) => {
  if ("forget" in message) resolvedTwins.delete(message.forget);
  else void plan(message.plan).then((result) => parentPort?.postMessage(result));
});
