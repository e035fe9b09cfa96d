import { splitKey } from "../../api/names.js";
import { readyReason } from "../../delivery/other-loads.js";
import { objectPath } from "../../kube/objects.js";
import { toConfigMapEntry, type ConfigMapEntry, type RawConfigMap } from "../cache/config-maps.js";
import type { TwinEntry } from "../cache/entries.js";
import { CONFIG_MAPS } from "../cache/resources.js";
import type { ServerContext } from "../context.js";
import type { Attempt } from "../write-gate.js";

const attemptFor = ({ configMapKey, uid }: TwinEntry): Attempt => ({
  kind: "read",
  key: `ConfigMap ${configMapKey}`,
  intent: uid,
});

/**
 * Looks at ConfigMaps that have a twin's name but not twinpick's label. The watch cannot see them, and watching
 * every ConfigMap of the cluster would cost far more than asking now and then.
 */
export class ConfigMapProbe {
  /** By twin. Undefined is a look that found nothing. */
  readonly found = new Map<string, ConfigMapEntry | undefined>();

  constructor(private readonly context: ServerContext) {}

  configMapOf(twin: TwinEntry): ConfigMapEntry | undefined {
    const watched = this.context.view.configMaps.get(twin.configMapKey);
    if (watched) this.found.delete(twin.key);
    return watched ?? this.found.get(twin.key);
  }

  /** Without a look, a restart would try to create the ConfigMap just to hear again that it exists. */
  isDue(twin: TwinEntry): boolean {
    if (this.context.view.configMaps.get(twin.configMapKey)) return false;
    if (!this.found.has(twin.key)) return readyReason(twin) === "ConfigMapConflict";
    return this.found.get(twin.key) !== undefined && !this.context.gate.barOf(attemptFor(twin));
  }

  async look(twin: TwinEntry): Promise<void> {
    const { client, signal, gate } = this.context;
    const raw = await client.find<RawConfigMap>({ path: objectPath(CONFIG_MAPS, splitKey(twin.configMapKey)), signal });
    this.found.set(twin.key, raw && toConfigMapEntry(raw));
    if (raw) gate.putOff(attemptFor(twin), "");
  }
}
