/** Whether a twin's pods run what it was given and, if they are getting no closer, why. */
import { carries, isEnding, isOfWorkload, isSameVersion, livePods, type Account } from "./account.js";
import { millicoresOf } from "./pod-spec.js";
import type { PodView } from "./pod.js";
import type { Timers } from "./timers.js";
import { isRolledOut, titleOf, type WorkloadView } from "./workload.js";

/** A pod may be unschedulable or refused for a moment, as while its volume is bound. */
const PATIENCE_MS = 2000;
/** As a Deployment's default progress deadline, for StatefulSets and for pods that never end. */
const DEADLINE_MS = 600_000;

export interface Stuck {
  readonly state: "Stuck";
  readonly message: string;
  /** Kubernetes' words, when it would not make or place a pod. */
  readonly refusal?: string | undefined;
}

export type Rollout = { readonly state: "Done" | "Rolling" } | Stuck;

export interface Witnesses {
  readonly timers: Timers;
  /** The last Warning Event about the object with this UID. */
  readonly warningAbout: (uid: string) => string | undefined;
  /** Whether the twin's status says that it is stuck. */
  readonly wasStuck: boolean;
}

const stuck = (message: string, refusal?: string): Stuck => ({ state: "Stuck", message, refusal });

export function pausedMessage(workload: WorkloadView): string {
  return `${titleOf(workload)} is paused, so its pods keep what they run. Resume it.`;
}

function outdatedPods(account: Account): PodView[] {
  const { pods = [], delivered, reloads } = account;
  return pods.filter(
    (pod) =>
      pod.configMap !== undefined &&
      !(pod.terminating && account.isCutOff(pod)) &&
      !(reloads ? carries(account, pod, delivered) : isSameVersion(pod, delivered)),
  );
}

function findFailure(account: Account, workload: WorkloadView, { warningAbout }: Witnesses): Stuck | undefined {
  const title = titleOf(workload);
  const outdated = outdatedPods(account);
  const own = account.pods?.filter((pod) => isOfWorkload(account, pod)) ?? [];
  // Only a rolling update starts a new pod before the old one has ended.
  const awaited = own.find((pod) => pod.terminating && account.isCutOff(pod) && workload.strategy.type !== "Overlap");
  if (awaited) {
    return stuck(
      `${title} waits for pod ${awaited.name} to end, and its Node ${awaited.boundTo ?? ""} is lost. The pod may still run, so ` +
        "twinpick does not force it. Bring the Node back, or if it is off, delete it or taint it node.kubernetes.io/out-of-service.",
    );
  }
  for (const pod of own) {
    if (pod.terminating || pod.ready || pod.configMap === undefined || outdated.includes(pod)) continue;
    if (workload.revision !== undefined && pod.revision !== workload.revision) continue;
    const warning = pod.creating ? warningAbout(pod.uid) : undefined;
    const failure = pod.failure ?? (warning && `cannot start: ${warning}`);
    if (failure) return stuck(`Pod ${pod.name} ${failure}`, pod.scheduled ? undefined : failure);
  }
  // A StatefulSet has no condition for a pod that was refused, only an Event.
  const lacksPod = account.pods !== undefined && own.length < workload.replicas && own.every(({ ready }) => ready);
  const refusal = workload.refusal ?? (lacksPod && workload.observed ? warningAbout(workload.uid) : undefined);
  if (refusal !== undefined) return stuck(`${title} cannot make a pod: ${refusal}`, refusal);
  if (workload.strategy.partition !== undefined && workload.observed && workload.updated < workload.replicas) {
    return stuck(`${title} has OnDelete or a partition, so its pods keep what they run. Delete them, or lift that.`);
  }
  const outsider = outdated.find((pod) => !pod.terminating && !isOfWorkload(account, pod));
  return (
    outsider && stuck(`Pod ${outsider.name} runs an earlier selection, and is not of ${title}. Replace or delete it.`)
  );
}

export const lacksRoom = (refusal = ""): boolean => /Insufficient|exceeded quota/.test(refusal);

/** Whether a pod on its way out has the CPU that a new one requests. */
function isRoomComing(account: Account, { template, strategy, outdated }: WorkloadView): boolean {
  const isLeaving = (pod: PodView): boolean => isEnding(account, pod) || (strategy.type === "Recreate" && outdated > 0);
  const hasEnough = ({ containers }: PodView): boolean =>
    template.containers.every(
      ({ name, cpuRequest }) =>
        (millicoresOf(cpuRequest?.value) ?? 0) <= (containers.find((each) => each.name === name)?.request ?? 0),
    );
  const { pods = [] } = account;
  return pods.some((pod) => pod.scheduled && isOfWorkload(account, pod) && isLeaving(pod) && hasEnough(pod));
}

/**
 * A refusal stands until Kubernetes tries again, and its pauses double. So one that waited for an old pod's room gets
 * twice that wait again, once the pod has ended.
 */
function isLasting(key: string, attempt: string, awaitsRoom: boolean, { timers, wasStuck }: Witnesses): boolean {
  const [failing, state] = [`${key} failing`, `${attempt} ${awaitsRoom}`];
  const waited = timers.since(failing, state, wasStuck) - timers.since(`${key} failed`, attempt);
  return !awaitsRoom && timers.hasLasted(failing, state, PATIENCE_MS + 2 * waited);
}

export function rolloutOf(key: string, account: Account, witnesses: Witnesses): Rollout {
  const { workload, pods = [] } = account;
  if (!workload || (isRolledOut(workload) && outdatedPods(account).length === 0)) return { state: "Done" };
  if (workload.paused) return stuck(pausedMessage(workload));

  const { timers, wasStuck } = witnesses;
  const failure = findFailure(account, workload, witnesses);
  const attempt = `${workload.uid} ${workload.generation}`;
  const awaitsRoom = lacksRoom(failure?.refusal) && isRoomComing(account, workload);
  if (failure && isLasting(key, attempt, awaitsRoom, witnesses)) return failure;
  const progress = `${attempt} ${pods.length} ${livePods(account).length} ${workload.updated} ${workload.working}`;
  return workload.pastDeadline || timers.hasLasted(`${key} still`, progress, DEADLINE_MS, wasStuck && !failure)
    ? (failure ?? stuck(`${titleOf(workload)} is past its progress deadline. Look at its pods.`))
    : { state: "Rolling" };
}
