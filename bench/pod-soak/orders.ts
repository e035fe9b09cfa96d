import { choiceIn } from "../../tools/harness/pods/fleet.js";
import type { History, Watched, WatchedKind } from "../../tools/harness/pods/history.js";
import type { Order } from "./audit.js";

interface Template {
  readonly spec: { readonly containers: readonly { readonly env: readonly { name: string; value?: string }[] }[] };
}

export function templateOf(workload: Watched): Template {
  return (workload.spec as { template: Template }).template;
}

export function versionOf({ metadata }: Watched): string {
  return `${metadata.uid}/${metadata.generation ?? 0}`;
}

/** The pods get the same text for a stop as for a rejection, so only the record tells them apart. */
function isInterim({ metadata }: Watched): boolean {
  const record = metadata.annotations?.["twinpick.dev/delivery"] ?? "{}";
  return (JSON.parse(record) as { interim?: boolean }).interim === true;
}

/** What a twin's pods have been asked to run: by each new template, and under Reload by each new ConfigMap too. */
export function ordersOf(
  history: History,
  twin: { readonly name: string; readonly kind: WatchedKind; readonly reloads?: boolean },
  rollbacks: ReadonlySet<string>,
): Order[] {
  const files = twin.reloads ? history.of("ConfigMap", `${twin.name}-models`) : [];
  const changes = [...history.of(twin.kind, twin.name), ...files].sort((one, other) => one.at - other.at);
  let template: Template | undefined;
  let file = "";
  let stopsFirst = false;
  let previous = "";
  return changes.flatMap(({ at, type, object }) => {
    const exists = type !== "DELETED";
    if (object.kind !== "ConfigMap") template = exists ? templateOf(object) : undefined;
    else {
      file = exists ? ((object.data as Record<string, string>)["selection.json"] ?? "") : "";
      stopsFirst = exists && isInterim(object);
    }
    const state = JSON.stringify([template, file, stopsFirst]);
    if (state === previous) return [];
    previous = state;

    const variable = template?.spec.containers[0]?.env.find(({ name }) => name === "TWINPICK_SELECTION")?.value;
    const selection = (template && twin.reloads ? file : (variable ?? "")).replaceAll("\n", "");
    const { load } = choiceIn(selection);
    return [{ at, workload: twin.name, selection, load, stopsFirst, byUser: rollbacks.has(versionOf(object)) }];
  });
}

/** How often twinpick stopped a twin's models first: by its strategy for a while, or by an empty file. */
export function countStopFirsts(history: History, twin: string): Record<"Restart" | "Reload", number> {
  const starts = (states: readonly boolean[]): number => states.filter((is, index) => is && !states[index - 1]).length;
  const isLabelled = ({ metadata }: Watched): boolean => metadata.labels?.["twinpick.dev/stop-first"] !== undefined;
  return {
    Restart: starts(history.of("Deployment", twin).map(({ object }) => isLabelled(object))),
    Reload: starts(history.of("ConfigMap", `${twin}-models`).map(({ object }) => isInterim(object))),
  };
}
