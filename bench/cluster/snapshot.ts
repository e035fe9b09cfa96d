import type { TwinStatus } from "../../src/api/digital-twin.js";
import type { RawConfigMap } from "../../src/operator/cache/config-maps.js";
import type { CustomObject } from "../../src/operator/cache/entries.js";
import type { Api } from "../../tools/harness/api.js";

/** All that the operator has written. */
export interface Snapshot {
  readonly configMaps: readonly RawConfigMap[];
  readonly statuses: readonly {
    readonly kind: string;
    readonly name: string;
    readonly status: TwinStatus | undefined;
  }[];
}

export async function takeSnapshot(api: Api): Promise<Snapshot> {
  const statuses: Snapshot["statuses"][number][] = [];
  for (const kind of ["ExecutionServer", "DigitalTwin"]) {
    await api.client.list({ path: api.path(kind) }, 500, ({ metadata, status }: CustomObject<TwinStatus>) => {
      statuses.push({ kind, name: metadata.name, status });
    });
  }
  return { configMaps: await api.list<RawConfigMap>("ConfigMap"), statuses };
}

/** How many selections and statuses differ. */
export function countChanges(before: Snapshot, after: Snapshot): number {
  const contents = ({ configMaps, statuses }: Snapshot): string[] => [
    ...configMaps.map(({ metadata, data }) => JSON.stringify([metadata.name, data])),
    ...statuses.map((status) => JSON.stringify(status)),
  ];
  const earlier = new Set(contents(before));
  return contents(after).filter((content) => !earlier.has(content)).length;
}
