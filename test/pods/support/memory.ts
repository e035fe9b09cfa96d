/** Twins whose pods really allocate their models' memory, in containers with a real limit. Amounts are in MiB. */
import { expect } from "vitest";
import type { Manifest } from "../../../tools/harness/api.js";
import { amountOf } from "../../../tools/harness/load.js";
import { server, twin, type TwinOptions } from "../../../tools/harness/pods/fleet.js";
import { killedForMemory } from "../../../tools/harness/pods/history.js";
import type { Site } from "../../../tools/harness/pods/site.js";
import { memoryLimit, type WorkloadOptions } from "../../../tools/harness/pods/test-pod.js";
import { loadOfStints } from "../../../tools/harness/pods/timeline.js";
import { waitFor } from "../../../tools/harness/wait.js";

export const [BASE, SMALL, LARGE] = [16, 32, 96];
export const MEMORY = { base: BASE, models: { small: SMALL, large: LARGE } };
/** What one pod holds with each model. */
export const [WITH_SMALL, WITH_LARGE] = [BASE + SMALL, BASE + LARGE];

export type Update = "Restart" | "Reload";
export const UPDATES: Update[] = ["Restart", "Reload"];

/** What a change of model holds beyond the large one: a second pod, or only a second model. */
export const OVERLAP = { Restart: WITH_SMALL, Reload: SMALL };

/** CPU never binds on it. */
export const memoryServer = (memory: number, headroom = 0) =>
  server("64", {
    capacity: { cpu: "64", memory: `${memory}Mi`, memoryHeadroom: `${headroom}Mi` },
    maxRestarts: "100%",
  });

export const memoryTwin = (name: string, update: Update, { workload, ...options }: TwinOptions = {}) =>
  twin(name, {
    memory: MEMORY,
    // A replaced model is counted for two more periods.
    period: "250ms",
    ...options,
    workload: { ...(update === "Reload" && { update, reloadDelay: "4s" }), ...workload },
  });

/** By default its limit has room for what one pod must hold at once, and no more. */
export function memoryWorkload(site: Site, name: string, update: Update, options: WorkloadOptions = {}) {
  const followsFile = update === "Reload";
  const container = memoryLimit(WITH_LARGE + (followsFile ? SMALL : 0));
  return site.workload(name, { followsFile, stopSeconds: 2, switchSeconds: 1, container, ...options });
}

/** Of two twins, `a` is the needier. So where there is room for one large model, it has it. */
export async function startPair(site: Site, update: Update, server: Manifest, options?: WorkloadOptions) {
  const workloads = ["a", "b"].map((name) => memoryWorkload(site, name, update, options));
  await site.apply([server, memoryTwin("a", update, { floor: 0.6 }), memoryTwin("b", update), ...workloads]);
  await settlesHolding(site, { a: "large", b: "small" }, WITH_LARGE + WITH_SMALL);
}

/** Makes `b` the needier. */
export const swap = (site: Site, update: Update) => site.edit(memoryTwin("b", update, { floor: 0.5 }));

export const settlesSwapped = (site: Site) => settlesHolding(site, { a: "small", b: "large" }, WITH_LARGE + WITH_SMALL);

const heldAt = (site: Site, at: number) => amountOf(loadOfStints(site.timeline.runningAt(at)), "memory");

/** Waits until these run, every twin is Ready, and the pods hold exactly this much. */
export async function settlesHolding(site: Site, expected: Record<string, string>, memory: number) {
  await site.settles(expected);
  await waitFor(`the pods to hold ${memory} MiB`, () => heldAt(site, Number.MAX_VALUE) === memory);
}

/** That no container was killed, and that since then the pods' memory kept within the capacity, or came down to it. */
export function expectMemoryKept(site: Site, capacity: number, since = 0) {
  expect(killedForMemory(site.history), "the pods that were killed for memory").toEqual([]);
  expect(site.timeline.words.filter(({ verb }) => verb === "crashes")).toEqual([]);
  const spans = site.timeline.spans(since);
  const held = spans.map(({ stints }) => amountOf(loadOfStints(stints), "memory"));
  // After a cut, a twin that stopped first comes back before the others shrink. Each such rise must end lower than the last.
  const first = heldAt(site, since);
  const rises = held.filter((amount, index) => amount > (held[index - 1] ?? first));
  const risesOver = rises.filter((amount, index) => amount > capacity && amount >= (rises[index - 1] ?? first));
  expect(risesOver, `rises past ${capacity} MiB, in ${held.join(" ")}`).toEqual([]);
  expect(held.at(-1)).toBeLessThanOrEqual(capacity);
}

/** For each span since then in which some of these ran no model, their names. */
export function withoutModels(site: Site, workloads: string[], since: number) {
  return site.timeline
    .spans(since)
    .map(({ stints }) => workloads.filter((name) => !stints.some((each) => each.workload === name && each.millicores)))
    .filter((names) => names.length > 0);
}

/** That the twin's Ready condition has said since then that its models stop first. */
export function expectSaidItStopsFirst(site: Site, name: string, since: number) {
  const said = site.history
    .of("DigitalTwin", name)
    .filter(({ at }) => at >= since)
    .flatMap(({ object }) => object.status?.conditions?.find(({ type }) => type === "Ready")?.message ?? []);
  expect(said).toContainEqual(expect.stringMatching(/stop first|stop before/));
}

/** The pods that have run a model, in order. */
export const podsThatRan = (site: Site) => [
  ...new Set(site.timeline.stints.filter(({ millicores }) => millicores > 0).map(({ pod }) => pod)),
];
