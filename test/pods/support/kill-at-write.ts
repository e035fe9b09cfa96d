import type { Site } from "../../../tools/harness/pods/site.js";

/** Kills the operator at its write number `step`, which the API server still carries out. Statuses do not count. */
export function killAtWrite(site: Site, step: number) {
  let writes = 0;
  const trap: { killed?: Promise<void> } = {};
  site.proxy.inject = ({ isWrite, resource, path, query }) => {
    if (!isWrite || resource === "events" || path.endsWith("/status") || query.has("dryRun")) return undefined;
    if (++writes === step) trap.killed = site.killOperator();
    return writes >= step && { reset: writes === step ? "after" : "before" };
  };
  return trap;
}
