import { splitKey } from "../../api/names.js";
import { release } from "../../delivery/workload-patch.js";
import type { Context } from "../context.js";
import { configMapKeyOf, ownerKeyOf } from "../../delivery/ledger.js";

/** Clears up after a twin that was deleted or retargeted: no finalizer holds it back for that. */
export async function cleanUp(twinKey: string, { view, writer, log, isOurs }: Context): Promise<void> {
  const leftovers = (): (() => Promise<unknown>)[] => {
    const twin = view.twins.get(twinKey);
    const serverKey = twin?.serverKey ?? view.ledger.get(twinKey)?.delivery.server;
    if (serverKey !== undefined && (!isOurs(serverKey) || view.servers.get(serverKey)?.recommends)) return [];

    const releases = [...view.workloadsByTwin.get(twinKey)].flatMap((workloadKey) => {
      const workload = view.workload(workloadKey);
      // A twin that names it now takes it over in a single rollout.
      const patch = workload?.managed && !view.ownerOf(workloadKey) ? release(workload) : undefined;
      return workload && patch ? () => writer.workload(workload, patch) : [];
    });
    // Its load counts until the ConfigMap is gone, so others should not have to wait for the garbage collector.
    const configMap = twin ? undefined : view.configMaps.get(configMapKeyOf(twinKey));
    return configMap && ownerKeyOf(configMap) === twinKey
      ? [...releases, () => writer.deleteConfigMap(configMap)]
      : releases;
  };

  if (leftovers().length === 0) return;
  // The twins' watch may be behind the others, and make a new twin's things look left over.
  const live = await view.twins.refresh(splitKey(twinKey));
  // Deleting with --cascade=orphan goes through this state, and must leave the ConfigMap.
  if (live?.metadata.finalizers?.includes("orphan")) return;
  for (const clear of leftovers()) await clear();
  log.info({ twin: twinKey }, "cleared up");
}
