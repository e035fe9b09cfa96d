import { splitKey } from "../../api/names.js";
import { objectPath } from "../../kube/objects.js";
import { toConfigMapEntry, type ConfigMapEntry, type RawConfigMap } from "../cache/config-maps.js";
import type { Context } from "../context.js";
import type { TwinEntry } from "../cache/entries.js";
import { readyReason } from "../../delivery/other-loads.js";
import { RetryLimiter } from "../../kube/retry-limiter.js";
import { CONFIG_MAPS } from "../cache/resources.js";

/**
 * Looks at ConfigMaps that have a twin's name but not twinpick's label. The watch cannot see them, and watching
 * every ConfigMap of the cluster would cost far more than asking now and then.
 */
export class ConfigMapProbe {
  readonly limiter = new RetryLimiter(1000, 15_000);
  /** By twin. Undefined is a look that found nothing. */
  private readonly found = new Map<string, ConfigMapEntry | undefined>();

  constructor(private readonly context: Context) {}

  configMapOf(twin: TwinEntry): ConfigMapEntry | undefined {
    return this.context.view.configMaps.get(twin.configMapKey) ?? this.found.get(twin.key);
  }

  /** Without a look, a restart would try to create the ConfigMap just to hear again that it exists. */
  isDue(twin: TwinEntry): boolean {
    if (this.context.view.configMaps.get(twin.configMapKey)) {
      this.forget(twin.key);
      return false;
    }
    if (!this.found.has(twin.key)) return readyReason(twin) === "ConfigMapConflict";
    return this.found.get(twin.key) !== undefined && !this.limiter.bar(twin.key, () => twin.uid);
  }

  async look(twin: TwinEntry): Promise<void> {
    const { client, signal } = this.context;
    const raw = await client.find<RawConfigMap>({ path: objectPath(CONFIG_MAPS, splitKey(twin.configMapKey)), signal });
    this.found.set(twin.key, raw && toConfigMapEntry(raw));
    if (raw) this.limiter.strike(twin.key, twin.uid, "");
  }

  forget(twinKey: string): void {
    if (this.found.delete(twinKey)) this.limiter.clear(twinKey);
  }
}
