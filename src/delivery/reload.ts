/** A change under Reload: the ConfigMap, an annotation that makes the kubelet refresh the file, then the pods' word. */
import type { WorkloadSpec } from "../api/digital-twin.js";
import { duration } from "../api/units.js";
import { compareText, selectedModels } from "../plan/selection.js";
import { followsFile, livePods, type Account } from "./account.js";
import type { PodView } from "./pod.js";
import { shortHash } from "./record.js";
import type { Stuck } from "./rollout.js";
import type { Timers } from "./timers.js";

/** For the kubelet to hear of the ConfigMap, and again for it to write the file. */
const KUBELET_MS = 1000;
/** By when a kubelet with default settings has refreshed the file unasked. */
const KUBELET_SYNC_MS = 120_000;
/** On top of the delay, before a pod that still reports other models counts as stuck. */
const PATIENCE_MS = 30_000;
const DEFAULT_DELAY = "5s";

/** "Announced" is from when the pods may be annotated. */
export type Reload = "Written" | "Announced" | "Over";

/** What a pod says that it runs. There is none for a pod that does not say, or has long been silent. */
export interface PodReport {
  /** A `modelsSignature`. */
  readonly models: string;
  /** The change of file that was under way when the pod went over to these models. */
  readonly since: number | undefined;
}

export function modelsSignature(modelByFeature: Iterable<readonly [string, string]>): string {
  return shortHash(JSON.stringify([...modelByFeature].sort(([a], [b]) => compareText(a, b))), 12);
}

interface Witnesses {
  readonly timers: Timers;
  readonly reportOf: (uid: string) => PodReport | undefined;
  /** Whether the twin's status says that it is stuck. */
  readonly wasStuck: boolean;
}

/** How far the change that the record names has come. */
export function reloadOf(
  key: string,
  account: Account,
  spec: WorkloadSpec | undefined,
  { timers, reportOf, wasStuck }: Witnesses,
): { reload: Reload; stuck?: Stuck } {
  const { reload: change, selection = "" } = account.delivered ?? {};
  if (change === undefined) return { reload: "Over" };
  const pods = livePods(account).filter((pod) => followsFile(account, pod));
  if (pods.length === 0 || !account.reloads) return { reload: "Over" };

  const wanted =
    spec?.metrics && selection && modelsSignature(selectedModels(selection).map(({ name, model }) => [name, model]));
  const report = ({ uid }: PodView): PodReport | undefined => (wanted ? reportOf(uid) : undefined);
  // A pod that had these models before the change shows nothing by reporting them: only their config may be new.
  if (pods.every((pod) => report(pod)?.since === change && report(pod)?.models === wanted)) return { reload: "Over" };

  const delayMs = (duration.parse(spec?.reloadDelay ?? DEFAULT_DELAY) ?? 0) * 1000;
  const writtenFor = (ms: number): boolean => timers.hasLasted(`${key} written`, String(change), ms);
  if (!writtenFor(KUBELET_MS)) return { reload: "Written" };
  const isAnnotated = pods.every(({ annotation }) => annotation?.reload === change);
  const hadFileFor = (ms: number): boolean =>
    isAnnotated
      ? timers.hasLasted(`${key} annotated`, String(change), KUBELET_MS + ms)
      : writtenFor(KUBELET_SYNC_MS + ms);
  const isDelayOver = hadFileFor(delayMs);
  const behind = pods.find((pod) => (report(pod)?.models ?? wanted) !== wanted);
  if (!behind) return { reload: isDelayOver ? "Over" : "Announced" };
  if (!wasStuck && !hadFileFor(delayMs + PATIENCE_MS)) return { reload: "Announced" };
  const message = `Pod ${behind.name} has the new selection, but reports other models. Look at its log, or raise reloadDelay.`;
  return { reload: "Announced", stuck: { state: "Stuck", message } };
}
