import { onTestFinished } from "vitest";
import { differencesFromPlan } from "../../../../bench/soak/compare.js";
import { addNode, cordon, setNodeReady } from "../../../../tools/harness/nodes.js";
import { server, twin } from "../../../support/manifests.js";
import { eventually, type Scenario } from "../../../support/scenario.js";

export function placedTwin(name: string, spec: object = {}) {
  return twin(name, { serverRef: undefined, serverSelector: { matchLabels: { pool: "p" } }, ...spec });
}

/** Gives a scenario servers of these capacities, each on a Node of its own whose hostname is not its name. */
export async function addPool(s: Scenario, capacities: Record<string, number>, spec: object = {}) {
  const nodeOf = (name: string) => `${s.namespace}-${name}`;
  const addServer = async (name: string, cpu: number) => {
    await addNode(s.api, nodeOf(name), { "kubernetes.io/hostname": `host-${nodeOf(name)}`, zone: "z" });
    onTestFinished(() => s.api.delete("Node", nodeOf(name)).catch(() => undefined));
    await s.create(
      server(name, cpu, { nodeName: nodeOf(name), failoverAfter: "1s", ...spec }, { pool: "p", shard: name }),
    );
  };
  for (const [name, cpu] of Object.entries(capacities)) await addServer(name, cpu);
  const ofEach = (names: string[], read: (status: any) => unknown) =>
    Promise.all(names.map(async (name) => read(await s.twin(name))));
  return {
    nodeOf,
    addServer,
    setReady: (name: string, isReady: boolean) => setNodeReady(s.api, nodeOf(name), isReady),
    cordon: (name: string, isOn = true) => cordon(s.api, nodeOf(name), isOn),
    /** By `status.server`. */
    where: (...twins: string[]) => ofEach(twins, (status) => status?.server?.split("/")[1] ?? "nowhere"),
    state: async (name: string) => (await s.condition(name, "Schedulable", "ExecutionServer"))?.reason,
    moves: async () =>
      (await s.api.list<any>("Event"))
        .filter(({ reason }) => reason === "Moved")
        .map(({ involvedObject, message }) => `${involvedObject.name}: ${message}`)
        .sort(),
    agreesWithPlan: () => eventually(() => differencesFromPlan(s.api)).toEqual([]),
  };
}
