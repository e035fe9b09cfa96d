import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { ControlPlane } from "../../../tools/control-plane/index.js";
import { parseManifests } from "../../../tools/generate/render-chart.js";

const sortedSet = (items: string[]) => [...new Set(items)].sort();

/** What ServiceAccounts have asked of the API server, by its own account, as "verb resource". */
export function auditedRequests(plane: ControlPlane) {
  const lines = readFileSync(join(plane.directory, "audit.log"), "utf8").split("\n").slice(0, -1);
  const events = lines.map((line) => JSON.parse(line));
  const describe = ({ verb, objectRef, requestURI }: any) =>
    `${verb} ${objectRef ? [objectRef.resource, objectRef.subresource].filter(Boolean).join("/") : requestURI}`;
  return {
    all: sortedSet(events.map(describe)),
    denied: sortedSet(events.filter((event) => event.responseStatus?.code === 403).map(describe)),
  };
}

/** What the bindings among these manifests grant, as "verb resource". */
export function grantedBy(manifests: string) {
  const objects: any[] = parseManifests(manifests);
  const bound = objects.flatMap(({ roleRef }) =>
    objects.filter(({ kind, metadata }) => kind === roleRef?.kind && metadata.name === roleRef.name),
  );
  const rules: { verbs: string[]; resources: string[] }[] = bound.flatMap((role) => role.rules);
  return sortedSet(
    rules.flatMap(({ verbs, resources }) => verbs.flatMap((verb) => resources.map((name) => `${verb} ${name}`))),
  );
}
