import { expect } from "vitest";
import { server } from "../../tools/harness/pods/fleet.js";
import { waitFor } from "../../tools/harness/wait.js";
import { latestPod, SOON_MS, twinSays } from "./support/checks.js";
import { burstable, canResize, grantedCpu, RELOAD, requesting, TOO_OLD } from "./support/cpu-requests.js";
import { test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";

const NAMES = ["a", "b", "c"];
const CAPACITIES = { small: "35m", large: "1" };
const allOn = (model: string) => Object.fromEntries(NAMES.map((name) => [name, model]));

/** Slow to start, so that restarts which begin together are sure to overlap. */
const restartsOnResize = {
  followsFile: true,
  prelude: "sleep 2; : > /started",
  container: {
    ...burstable,
    resizePolicy: [{ resourceName: "cpu", restartPolicy: "RestartContainer" }],
    readinessProbe: { exec: { command: ["test", "-e", "/started"] }, periodSeconds: 1 },
  },
};

test.concurrent.for([
  { from: "small", to: "large", request: "80m" },
  { from: "large", to: "small", request: "10m" },
] as const)(
  "resizes to $request that restart their containers keep to maxRestarts",
  async ({ from, to, request }, { site }) => {
    await startWithModels(site, [
      server(CAPACITIES[from], { maxRestarts: 1 }),
      ...NAMES.flatMap((name) => [requesting(name, { workload: RELOAD }), site.workload(name, restartsOnResize)]),
    ]);
    await site.settles(allOn(from));

    const since = Date.now();
    await site.edit(server(CAPACITIES[to]));
    for (const name of NAMES) {
      const isResized = () => {
        const pod = latestPod(site, name);
        const [{ restartCount, ready }] = pod.status.containerStatuses;
        return grantedCpu(pod) === request && restartCount > 0 && ready;
      };
      if (canResize) await waitFor(`${name} to run again with ${request}`, isResized, 3 * SOON_MS);
      else await twinSays(site, name, TOO_OLD);
    }
    await site.runs(allOn(to), SOON_MS);
    const down = site.timeline.spans(since).map(({ stints }) => NAMES.length - stints.length);
    expect(Math.max(...down), "the most containers that were down at once").toBe(canResize ? 1 : 0);
  },
);
