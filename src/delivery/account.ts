/** What load one twin holds on a server: that of its pods, of the pods yet to be made, and of writes on their way. */
import { formatLoad, type Carried, type Load } from "./pod-spec.js";
import type { PodView } from "./pod.js";
import { bookedOn, type Allocation, type Delivery } from "./record.js";
import type { WorkloadView } from "./workload.js";

export interface Account {
  readonly name: string;
  readonly configMapName: string;
  /** What the twin was last given. */
  readonly delivered: Delivery | undefined;
  /** Writes to its ConfigMap that have no answer yet. */
  readonly writing: readonly Delivery[];
  readonly namesWorkload: boolean;
  /** Undefined when it is missing, or another twin's. */
  readonly workload: WorkloadView | undefined;
  /** Whether its program is to follow the file. */
  readonly reloads: boolean;
  /** Every pod of the workload or with the twin's volume. Undefined when pods may not be read. */
  readonly pods: readonly PodView[] | undefined;
  /** Whether twinpick pinned a pod to a Node that no longer answers. Such a pod cannot be seen to end. */
  readonly isCutOff: (pod: PodView) => boolean;
  /** The load of a selection that is on no record, by the twin's spec. */
  readonly estimate: (selection: string) => Allocation | undefined;
}

/** In cores: what sums of the same loads may differ by. */
export const ROUNDING = 1e-9;

export const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function larger(a: Load, b: Load): Load {
  const servers = Object.keys({ ...a, ...b });
  return Object.fromEntries(servers.map((server) => [server, Math.max(a[server] ?? 0, b[server] ?? 0)]));
}

export function isOfWorkload({ workload }: Account, pod: PodView): boolean {
  if (!workload || pod.workload !== workload.key) return false;
  // A Deployment does not wait for the pods of a deleted one of its name.
  return !(pod.terminating && workload.kind === "Deployment" && pod.created < workload.created);
}

export const followsFile = ({ configMapName }: Account, { configMap, selection }: Carried): boolean =>
  configMap === configMapName && selection === undefined;

/** What only a restart changes in a pod that does not follow the file. */
type Version = Partial<Pick<Carried, "selection" | "node">>;

export const isSameVersion = (a: Version, b: Version | undefined): boolean =>
  a.selection === b?.selection && a.node === b?.node;

/** Whether a pod or a template has this selection and pin, or will come to have them with no restart. */
export const carries = (account: Account, carried: Carried, { selection = "", node }: Version = {}): boolean =>
  carried.node === node && (carried.selection === selection || followsFile(account, carried));

/** Whether a pod is on another Node than the one to which its twin is pinned. */
export const isElsewhere = (pod: Pick<PodView, "node" | "boundTo">, { node }: Version = {}): boolean =>
  node !== undefined && (pod.boundTo ?? pod.node) !== node;

/** Whether a pod is stopping, and will be seen to end. */
export const isEnding = (account: Account, pod: PodView): boolean => pod.terminating && !account.isCutOff(pod);

export const livePods = ({ pods = [] }: Account): PodView[] => pods.filter(({ terminating }) => !terminating);

/** One pod's part of an allocation. A workload at zero may lend its template to pods that are not its own. */
export function shareOf(account: Account, allocation: Allocation | undefined): Load {
  if (!allocation) return {};
  const { server, cpu, copies } = allocation;
  const replicas = account.workload?.replicas ?? 0;
  const sharing = replicas > 0 ? replicas : livePods(account).filter((pod) => carries(account, pod, allocation)).length;
  return { [server]: cpu / (copies ?? Math.max(1, sharing)) };
}

export function loadOf(account: Account, pod: Carried & Partial<Pick<PodView, "terminating" | "boundTo">>): Load {
  const { delivered, reloads } = account;
  const annotated = pod.annotation?.cpu;
  if (followsFile(account, pod)) {
    if (isElsewhere(pod, delivered)) return annotated ?? {};
    // The file may reach the pod at any moment, but is known to have only once the reload is over.
    const hasSwitched = reloads && delivered && delivered.reload === undefined && !pod.terminating;
    return larger(shareOf(account, delivered), hasSwitched ? {} : (annotated ?? {}));
  }
  if (pod.selection === undefined) return annotated ?? {};
  const isCurrent = isSameVersion(pod, delivered);
  if (annotated && (pod.terminating || !isCurrent)) return annotated;
  return shareOf(account, isCurrent ? delivered : account.estimate(pod.selection));
}

/** The annotation that a pod should get, if it lacks it. */
export function missingAnnotation(account: Account, pod: PodView): string | undefined {
  if (pod.configMap !== account.configMapName) return undefined;
  const reload = followsFile(account, pod) ? account.delivered?.reload : undefined;
  const load = loadOf(account, pod);
  const isAsItShould = JSON.stringify(load) === JSON.stringify(pod.annotation?.cpu ?? {});
  return isAsItShould && reload === pod.annotation?.reload
    ? undefined
    : formatLoad(account.name, pod.selection, load, { reload, restart: pod.annotation?.restart });
}

/** What runs now. A twin that names no workload is taken to run what it was given. */
export function runningOn(server: string, account: Account, pods = account.pods ?? []): number {
  if (pods.length === 0) return account.namesWorkload ? 0 : bookedOn(server, account.delivered);
  return sum(pods.map((pod) => loadOf(account, pod)[server] ?? 0));
}

/** The most that runs while the workload makes `count` more pods that each take `each`. */
function peak(
  account: Account,
  loadOfPod: (pod: PodView) => number,
  { count, each, type }: { count: number; each: number; type: WorkloadView["strategy"]["type"] },
): number {
  const { pods = [], workload } = account;
  const outside = sum(pods.filter((pod) => !isOfWorkload(account, pod)).map(loadOfPod));
  const own = pods.filter((pod) => isOfWorkload(account, pod)).map(loadOfPod);
  if (type === "Overlap" || count === 0) return outside + sum(own) + count * each;
  if (type === "Recreate") return outside + Math.max(sum(own), (workload?.replicas ?? 0) * each);
  own.sort((a, b) => a - b);
  for (let place = 0; place < count; place++) own[place] = Math.max(own[place] ?? 0, each);
  return outside + sum(own);
}

function missingPods(account: Account, isWanted: (pod: PodView) => boolean): number {
  const present = livePods(account).filter((pod) => isOfWorkload(account, pod) && isWanted(pod));
  return Math.max(0, (account.workload?.replicas ?? 0) - present.length);
}

/** The pods that the workload has yet to make of its template as it stands, or that the watch has yet to show. */
export function podsToCome(account: Account): number {
  if (!account.workload) return 0;
  const { template, replicas, updated, paused } = account.workload;
  if (paused) return missingPods(account, () => true);
  const isAlike = (pod: PodView): boolean => isSameVersion(pod, template) && pod.configMap === template.configMap;
  return Math.max(missingPods(account, isAlike), replicas - updated);
}

/** The most that the twin can put on the server before twinpick writes to it again. */
export function heldOn(server: string, account: Account): number {
  const { delivered, writing, workload, pods } = account;
  const booked = Math.max(bookedOn(server, delivered), ...writing.map((write) => bookedOn(server, write)));
  if (!pods || (pods.length === 0 && !workload)) return booked;
  const coming = {
    count: podsToCome(account),
    each: workload ? (loadOf(account, workload.template)[server] ?? 0) : 0,
    type: workload?.strategy.type ?? "Overlap",
  };
  return Math.max(
    booked,
    peak(account, (pod) => loadOf(account, pod)[server] ?? 0, coming),
  );
}

/**
 * Going back to a template brings its ReplicaSet back, and even Recreate waits only for the pods of other ReplicaSets.
 * So if such a pod is ending, or about to, the template gets a mark that makes it a new one. Otherwise it gets the mark
 * of the pods that are to stay.
 */
export function restartMark(account: Account, wanted: Version): { mark: number | undefined; isNew: boolean } {
  const { workload, pods = [] } = account;
  if (workload?.kind !== "Deployment") return { mark: undefined, isNew: false };
  const own = pods.filter((pod) => isOfWorkload(account, pod));
  const alike = own.filter((pod) => carries(account, pod, wanted));
  const isReplaced =
    !isSameVersion(workload.template, wanted) &&
    own.some((pod) => pod.ready && !pod.terminating && !alike.includes(pod) && isSameVersion(pod, workload.template));
  const isNew = alike.some((pod) => pod.terminating || isReplaced || workload.strategy.type === "Recreate");
  return { mark: isNew ? workload.generation : alike[0]?.annotation?.restart, isNew };
}

export interface Peaks {
  /** With the workload's strategy as it is. */
  readonly asItIs: number;
  /** If old pods end before new ones start. */
  readonly stoppingFirst: number;
}

/** The most that the twin would put on an allocation's server, on its way there. */
export function peaksOf(account: Account, allocation: Allocation, restarts: boolean): Peaks {
  const { server, cpu } = allocation;
  const { workload, pods, reloads } = account;
  if (!pods?.length) return { asItIs: cpu, stoppingFirst: cpu };
  const each = shareOf(account, allocation)[server] ?? 0;
  const willRunIt = (pod: PodView): boolean =>
    followsFile(account, pod) ? !isElsewhere(pod, allocation) : isSameVersion(pod, allocation);
  const loadOfPod = (pod: PodView): number => Math.max(loadOf(account, pod)[server] ?? 0, willRunIt(pod) ? each : 0);
  // Going back to the selection of pods that still run brings their ReplicaSet back, and makes no new ones.
  const goesBack =
    !reloads && !isSameVersion(allocation, workload?.template) && !restartMark(account, allocation).isNew;
  const count = restarts
    ? missingPods(account, (pod) => goesBack && isSameVersion(pod, allocation))
    : workload && carries(account, workload.template, allocation)
      ? podsToCome(account)
      : 0;
  const type = workload?.strategy.type ?? "Overlap";
  const [asItIs = 0, stoppingFirst = 0] = [type, restarts && type === "Overlap" ? "Recreate" : type].map((strategy) =>
    Math.max(cpu, peak(account, loadOfPod, { count, each, type: strategy })),
  );
  return { asItIs, stoppingFirst };
}
