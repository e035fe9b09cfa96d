/** The little that a plan reads of a Deployment or StatefulSet. The rest of it is not checked. */
import { SELECTION_VARIABLE, VOLUME_NAME } from "../api/names.js";
import { parseBytes } from "../api/units.js";
import type { WorkloadManifest } from "../plan/workload-facts.js";
import { textAt, valueAt } from "./values.js";

const DEFAULT_CONTAINER = "kubectl.kubernetes.io/default-container";

function listAt(object: unknown, ...path: string[]): unknown[] {
  const list = valueAt(object, path);
  return Array.isArray(list) ? list : [];
}

/** The operator's order of choice: the one with the selection, one with the volume, the default, the first. */
function containersOf(template: unknown): unknown[] {
  const [regular, init] = [listAt(template, "spec", "containers"), listAt(template, "spec", "initContainers")];
  const lists = (field: string, name: string) => (container: unknown) =>
    listAt(container, field).some((entry) => textAt(entry, "name") === name);
  const defaultName = textAt(template, "metadata", "annotations", DEFAULT_CONTAINER);
  const preferred = [
    ...[...regular, ...init].filter(lists("env", SELECTION_VARIABLE)),
    ...regular.filter(lists("volumeMounts", VOLUME_NAME)),
    ...regular.filter((container) => defaultName !== undefined && textAt(container, "name") === defaultName),
  ];
  return [...new Set([...preferred, ...regular, ...init])];
}

export function readWorkload(object: unknown): Pick<WorkloadManifest, "replicas" | "containers"> {
  const stated = valueAt(object, ["spec", "replicas"]);
  return {
    replicas: typeof stated === "number" && Number.isSafeInteger(stated) && stated >= 0 ? stated : undefined,
    containers: containersOf(valueAt(object, ["spec", "template"])).map((container) => {
      const limit = parseBytes(valueAt(container, ["resources", "limits", "memory"]));
      // Kubernetes reads a limit of 0 as none.
      return { name: textAt(container, "name"), memoryLimit: limit === 0 ? undefined : limit };
    }),
  };
}
