import { isDeepStrictEqual } from "node:util";
import type { TwinSpec, TwinStatus } from "../../src/api/digital-twin.js";
import type { RawConfigMap } from "../../src/operator/cache/config-maps.js";
import type { RawWorkload } from "../../src/delivery/objects/workload.js";
import { awaitsRestOfBundle } from "../../src/plan/decision.js";
import { runCommand } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { TWINPICK } from "../../tools/harness/operator-process.js";

interface Item {
  readonly kind: string;
  readonly metadata: { readonly name: string };
  readonly spec: TwinSpec;
  readonly status?: TwinStatus;
}

export function selectionInVariable({ spec }: RawWorkload): string | undefined {
  return spec.template.spec.containers[0]?.env?.find(({ name }) => name === "TWINPICK_SELECTION")?.value;
}

/** Where the cluster's statuses differ from `twinpick plan`, and its ConfigMaps and Deployments from its statuses. */
export async function differencesFromPlan(api: Api): Promise<string[]> {
  const items = (
    await Promise.all(["ExecutionServer", "DigitalTwin", "TwinClass"].map((kind) => api.list<Item>(kind)))
  ).flat();
  const input = JSON.stringify({ apiVersion: "v1", kind: "List", items });
  const { code, stdout, stderr } = await runCommand(process.execPath, [TWINPICK, "plan", "-f", "-", "-o", "json"], {
    input,
  });
  if (code > 1) throw new Error(`twinpick plan failed: ${stderr}`);

  const differences: string[] = [];
  const expectSame = (what: string, found: unknown, expected: unknown): void => {
    if (!isDeepStrictEqual(found, expected))
      differences.push(`${what} is ${JSON.stringify(found)}, not ${JSON.stringify(expected)}`);
  };
  const planned = (JSON.parse(stdout) as { items: Item[] }).items;
  const find = (list: Item[], { kind, metadata }: Item): Item | undefined =>
    list.find((item) => item.kind === kind && item.metadata.name === metadata.name);
  for (const item of items) expectSame(`the status of ${item.metadata.name}`, item.status, find(planned, item)?.status);

  const twins = items.filter(({ kind }) => kind === "DigitalTwin");
  const configMaps = await api.list<RawConfigMap>("ConfigMap");
  const deployments = await api.list<RawWorkload>("Deployment");
  expectSame("the number of ConfigMaps", configMaps.length, twins.length);
  for (const { metadata, spec, status } of twins) {
    const selection = configMaps.find((each) => each.metadata.name === `${metadata.name}-models`)?.data?.[
      "selection.json"
    ];
    const { features = {} } = JSON.parse(selection ?? "{}") as { features?: Record<string, { model: string }> };
    const models = Object.entries(features).map(([name, { model }]) => [name, model]);
    expectSame(
      `the ConfigMap of ${metadata.name}`,
      models,
      status?.features?.map(({ name, model }) => [name, model]) ?? [],
    );
    const deployment = deployments.find((each) => each.metadata.name === spec.workload?.name);
    if (!deployment || spec.workload?.update !== "Restart" || !status?.features) continue;
    const { reason, message = "" } = status.conditions?.find(({ type }) => type === "Ready") ?? {};
    const inVariable = selectionInVariable(deployment);
    // A twin that lost its server or class before its first patch leaves its workload alone.
    if (inVariable === undefined && awaitsRestOfBundle(reason)) continue;
    expectSame(`the Deployment of ${metadata.name}, which says "${message}",`, inVariable, selection);
  }
  return differences;
}
