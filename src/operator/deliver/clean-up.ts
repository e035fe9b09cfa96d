/** What is owed to workloads whether or not their twin is still there. No finalizer holds a twin back for it. */
import { splitKey } from "../../api/names.js";
import { configMapKeyOf, ownerKeyOf } from "../../delivery/ledger.js";
import { findObstacle, podsInTheWay } from "../../delivery/drivers/rollout.js";
import { mayStopFirst, returnStrategy, withStopFirst } from "../../delivery/objects/stop-first.js";
import { patchFor } from "../../delivery/objects/workload-patch.js";
import type { Context } from "../context.js";

/** A restore may bring a workload long before its twin. Releasing it meanwhile would restart it twice. */
const RESTORE_MS = 10 * 60_000;

/** Clears up after a twin that was deleted or retargeted. Returns the milliseconds after which to look again. */
export async function cleanUp(twinKey: string, { view, writer, log, isOurs }: Context): Promise<number> {
  let lookAgainMs = Infinity;
  const leftovers = (): (() => Promise<unknown>)[] => {
    const twin = view.twins.get(twinKey);
    const serverKey = twin?.serverKey ?? view.ledger.get(twinKey)?.record.server;
    if (serverKey !== undefined && (!isOurs(serverKey) || view.servers.get(serverKey)?.recommends)) return [];

    const configMap = twin ? undefined : view.configMaps.get(configMapKeyOf(twinKey));
    const releases = view.workloadsCarrying(twinKey).flatMap((workload) => {
      // A twin that names it now takes it over in a single rollout.
      if (!workload.managed || view.ownerOf(workload.key)) return [];
      const arrival = twin ? undefined : view.unclaimed.get(workload.key);
      const waitMs =
        arrival && (arrival.isNew || configMap?.isAdoptable) ? arrival.since + RESTORE_MS - performance.now() : 0;
      if (waitMs > 0) lookAgainMs = Math.min(lookAgainMs, waitMs);
      const patch = waitMs > 0 ? undefined : patchFor({ workload }, {});
      return patch ? () => writer.workload(workload, patch) : [];
    });
    // Its booking counts until the ConfigMap is gone, so others should not have to wait for the garbage collector.
    return configMap && ownerKeyOf(configMap) === twinKey
      ? [...releases, () => writer.deleteConfigMap(configMap)]
      : releases;
  };

  if (leftovers().length === 0) return lookAgainMs;
  // The twins' watch may be behind the others, and make a new twin's things look left over.
  const live = await view.twins.refresh(splitKey(twinKey));
  // Deleting with --cascade=orphan goes through this state, and must leave the ConfigMap.
  if (live?.metadata.finalizers?.includes("orphan")) return lookAgainMs;
  for (const clear of leftovers()) await clear();
  log.info({ twin: twinKey }, "cleared up");
  return lookAgainMs;
}

/**
 * Gives a borrowed strategy back, or borrows one for a released workload whose last pod with models is in the new
 * one's way. Each write brings the workload here again.
 */
export async function tendWorkload(workloadKey: string, { view, writer }: Context): Promise<number> {
  const workload = view.workload(workloadKey);
  if (!workload) return Infinity;
  const account = {
    workload,
    pods: view.pods.find("", workloadKey),
    refused: view.pods.refused.get(workloadKey),
    isCutOff: () => false,
  };
  const isReleased = workload.managed && workload.twin === undefined && !view.ownerOf(workloadKey);
  const inTheWay = isReleased ? podsInTheWay(account, findObstacle(account, view)?.refusal) : [];
  const mayHelp = workload.strategy.type === "Overlap" && mayStopFirst(workload) && !workload.paused;
  const isHeldUp = mayHelp && inTheWay.some(({ configMap, terminating }) => configMap !== undefined && !terminating);
  const patch = returnStrategy(workload) ?? (isHeldUp ? withStopFirst(workload) : undefined);
  if (patch) await writer.workload(workload, patch);
  return Infinity;
}
