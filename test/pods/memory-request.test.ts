import { expect } from "vitest";
import { waitFor } from "../../tools/harness/wait.js";
import { latestPod, SOON_MS, twinSays } from "./support/checks.js";
import { canResize, containerId, TOO_OLD } from "./support/cpu-requests.js";
import {
  expectMemoryKept,
  memoryServer,
  memoryTwin,
  memoryWorkload,
  type Update,
  UPDATES,
  WITH_LARGE,
  WITH_SMALL,
} from "./support/memory.js";
import { test } from "./support/site.js";

const PLENTY = 1024;

const requesting = (update: Update, model: string) =>
  memoryTwin("a", update, { slowUplink: model === "small", workload: { setMemoryRequest: true } });

/** What the kubelet has given the container, where it says so, and else what the pod asks for. */
const granted = (pod: any) =>
  (canResize ? pod?.status.containerStatuses?.[0] : pod?.spec.containers[0])?.resources?.requests?.memory;

test.concurrent.for(UPDATES)("under %s, setMemoryRequest follows the selection", async (update, { site }) => {
  await site.apply([memoryServer(PLENTY), requesting(update, "large"), memoryWorkload(site, "a", update)]);
  const containers = new Set<string>();
  for (const [model, request] of [
    ["large", `${WITH_LARGE}Mi`],
    ["small", `${WITH_SMALL}Mi`],
    ["large", `${WITH_LARGE}Mi`],
  ]) {
    await site.edit(requesting(update, model));
    await site.runs({ a: model });
    if (update === "Restart" || canResize) {
      await waitFor(`the kubelet to grant ${request}`, () => granted(latestPod(site, "a")) === request, SOON_MS);
      await site.settles({ a: model });
    } else if (model === "small") await twinSays(site, "a", TOO_OLD);
    containers.add(await containerId(site, "a"));
  }
  expect(containers.size).toBe(update === "Reload" ? 1 : 3);
  expectMemoryKept(site, PLENTY);
});
