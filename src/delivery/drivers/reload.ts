/**
 * A change of models in pods that go on running: the ConfigMap, an annotation that makes the kubelet refresh the file,
 * then the pods' word. Only to get the volume or another Node do they restart, and then as any others do.
 */
import { duration } from "../../api/units.js";
import { compareText, selectedModels } from "../../plan/selection.js";
import { followsFile, livePods } from "../account.js";
import { NO_FOOTPRINT } from "../budget/tally.js";
import type { PodView } from "../objects/pod.js";
import { holding, isSameAssignment, shortHash, type DeliveryRecord } from "../objects/record.js";
import type { Contents } from "../objects/workload-patch.js";
import type { Twin } from "../twin.js";
import { requestRefusal } from "./cpu-request.js";
import type { Course, Driver } from "./driver.js";
import { stuck, type Standing } from "./phases.js";
import { resizableMillicores, resizesOf, type Resizes } from "./resize.js";
import { restartInto } from "./restart.js";
import { DEADLINE_MS } from "./rollout.js";

/** For the kubelet to hear of the ConfigMap, and again for it to write the file. */
const KUBELET_MS = 1000;
/** By when a kubelet with default settings has refreshed the file unasked. */
const KUBELET_SYNC_MS = 120_000;
/** On top of the delay, before a pod that still reports other models counts as stuck. */
const PATIENCE_MS = 30_000;
const DEFAULT_DELAY = "5s";

export function modelsSignature(modelByFeature: Iterable<readonly [string, string]>): string {
  return shortHash(JSON.stringify([...modelByFeature].sort(([a], [b]) => compareText(a, b))), 12);
}

const followers = (twin: Twin): PodView[] => livePods(twin).filter((pod) => followsFile(twin, pod));

/** How far the change of file that the record names has come. Undefined once it is over. */
export function reloadOf(twin: Twin): Standing | undefined {
  const { key, spec, timers, snapshot, wasStuck } = twin;
  const { reload: change, selection = "" } = twin.record ?? {};
  const pods = followers(twin);
  if (change === undefined || pods.length === 0) return undefined;

  const wanted =
    spec?.metrics && selection && modelsSignature(selectedModels(selection).map(({ name, model }) => [name, model]));
  const reports = pods.map(({ uid, name }) => ({ name, ...(wanted && snapshot.reports.get(uid)) }));
  // A pod that had these models before the change shows nothing by reporting them: only their config may be new.
  if (reports.every(({ since, models }) => since === change && models === wanted)) return undefined;

  const delayMs = (duration.parse(spec?.reloadDelay ?? DEFAULT_DELAY) ?? 0) * 1000;
  const writtenFor = (ms: number): boolean => timers.hasLasted(`${key} written`, String(change), ms);
  if (!writtenFor(KUBELET_MS)) return { phase: "Written" };
  const isAnnotated = pods.every(({ annotation }) => annotation?.reload === change);
  const hadFileFor = (ms: number): boolean =>
    isAnnotated
      ? timers.hasLasted(`${key} annotated`, String(change), KUBELET_MS + ms)
      : writtenFor(KUBELET_SYNC_MS + ms);
  const behind = reports.find(({ models = wanted }) => models !== wanted);
  if (!behind) return hadFileFor(delayMs) ? undefined : { phase: "Announced" };
  if (!wasStuck && !hadFileFor(delayMs + PATIENCE_MS)) return { phase: "Announced" };
  return stuck(
    `Pod ${behind.name} has the new selection, but reports other models. Look at its log, or raise reloadDelay.`,
  );
}

/** The record names a change of file, and books the old models, until the pods have taken it up. */
function withReload(target: DeliveryRecord, twin: Twin, isPending: boolean): DeliveryRecord {
  // An edit by hand may have reached the pods too.
  const isNew = target.selection !== twin.stored?.selection;
  const reload = isNew ? followers(twin).length > 0 && twin.serial + 1 : isPending && twin.record?.reload;
  return reload ? { ...holding(target, twin.record), reload } : target;
}

/** A pod with no request at all cannot be resized, so it gets a first one with the volume, unless that is refused. */
function withFirstRequest(target: DeliveryRecord, twin: Twin): [DeliveryRecord, Contents] {
  const { spec, destination, record } = twin;
  if (!spec?.setCPURequest || !destination) return [target, {}];
  const refusal = isSameAssignment(target, record) && (record?.request?.refusal ?? requestRefusal(twin, destination));
  if (refusal) return [{ ...target, request: { refusal } }, {}];
  const { workload, container } = destination;
  const isFirst = workload.template.configMap !== twin.configMap && !container.cpuRequest && !container.cpuLimit;
  return [target, { millicores: isFirst ? resizableMillicores(target) : "keep" }];
}

/** A resize that restarts its container takes a place among the restarts, and the pods go one at a time. */
function restartingResize(record: DeliveryRecord, inTemplate: Contents, twin: Twin, resizes: Resizes): Course {
  const course = restartInto({ ...record, rolling: true }, inTemplate, twin);
  if (resizes.isRestarting) return { ...course, phase: "Resizing" };
  const edits = resizes.restarting.filter((edit) => twin.failureOf(edit) === undefined).slice(0, 1);
  return {
    ...course,
    phase: twin.record?.rolling ? "Booked" : "Waiting",
    change: {
      twins: [twin.key],
      peak: NO_FOOTPRINT,
      peakStoppingFirst: NO_FOOTPRINT,
      after: NO_FOOTPRINT,
      disrupts: true,
      isUncounted: true,
    },
    nextWrite: (grant) => course.nextWrite(grant) ?? (edits.length > 0 ? { write: "Pods", edits } : undefined),
  };
}

export const reloadDriver: Driver = {
  inTemplate: () => ({}),

  courseTo(target, twin) {
    const { key, timers, serial } = twin;
    const reload = reloadOf(twin);
    const [record, inTemplate] = withFirstRequest(withReload(target, twin, reload !== undefined), twin);
    const course = restartInto(record, inTemplate, twin);

    const resizes = resizesOf(twin);
    // An annotation that came before the kubelet had heard of the ConfigMap would be wasted.
    const isTooEarly = twin.record?.reload !== undefined && (reload?.phase ?? "Written") === "Written";
    const edits = [...course.edits.filter(({ verb }) => !isTooEarly || verb !== "annotate"), ...resizes.quiet];
    if (course.phase !== "Running") return { ...course, edits };

    const isRestarting = resizes.isRestarting && !timers.hasLasted(`${key} resizing`, String(serial), DEADLINE_MS);
    if (isRestarting || resizes.restarting.length > 0) {
      return { ...restartingResize(record, inTemplate, twin, { ...resizes, isRestarting }), edits };
    }
    return { ...course, cause: reload ? undefined : resizes.cause, ...reload, edits };
  },
};
