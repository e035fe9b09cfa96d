import { finished } from "node:stream/promises";
import type { Request } from "../../src/kube/client.js";
import type { KubeObject } from "../../src/kube/objects.js";
import { runBatch } from "../../src/kube/run-batch.js";
import type { Api } from "../../tools/harness/api.js";
import type { Snapshot } from "./snapshot.js";

/**
 * The peer: seconds to make the operator's writes with every body ready beforehand, over kept-alive connections and
 * with as many at once. It lists nothing, watches nothing, solves nothing and parses no answer.
 */
export async function timeBareWrites(
  api: Api,
  { configMaps, statuses }: Snapshot,
  events: readonly KubeObject[],
): Promise<number> {
  const create = (kind: string, { metadata, ...rest }: KubeObject): Request => {
    const { name, labels, annotations, ownerReferences } = metadata;
    return {
      method: "POST",
      path: api.path(kind),
      body: { ...rest, metadata: { name, labels, annotations, ownerReferences } },
    };
  };
  const requests = [
    ...configMaps.map((configMap) => create("ConfigMap", configMap)),
    ...statuses.map(({ kind, name, status }): Request => ({
      method: "PATCH",
      path: `${api.path(kind, name)}/status`,
      contentType: "application/json-patch+json",
      body: [{ op: "add", path: "/status", value: status }],
    })),
    ...events.map((event) => create("Event", event)),
  ];
  const started = performance.now();
  await runBatch(
    requests,
    async (request) => finished((await api.client.open(request)).resume()),
    () => false,
  );
  return (performance.now() - started) / 1000;
}
