/** The user's edit leaves the new pod no place even without the old one, so stopping that would only take the twin down. */
import { expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { expectFirstPodUndisturbed, outlastPatience, readiness, twinSays } from "./support/checks.js";
import { accelerator, hostPort, type Obstacle } from "./support/obstacles.js";
import { test } from "./support/site.js";
import { startWithModels } from "./support/start-with-models.js";

const memory = (amount: string) => ({ resources: { requests: { memory: amount } } });
const tooMuchMemory = { containers: [{ name: "twin", ...memory("100Ti") }] };
const littleMemory: Obstacle = async () => ({ container: memory("8Mi") });

const edits: Record<string, { holds: Obstacle; podSpec: object; words: string }> = {
  "more memory than the Node has": { holds: littleMemory, podSpec: tooMuchMemory, words: "Insufficient memory" },
  "that memory and the old pod's accelerator": {
    holds: accelerator,
    podSpec: tooMuchMemory,
    words: "Insufficient memory",
  },
  // The scheduler names only the first of its filters to fail.
  "that memory and the old pod's host port": { holds: hostPort, podSpec: tooMuchMemory, words: "free ports" },
  "a Node that does not exist": {
    holds: hostPort,
    podSpec: { nodeSelector: { absent: "true" } },
    words: "node affinity/selector",
  },
};

for (const [name, { holds, podSpec, words }] of Object.entries(edits)) {
  test.concurrent(`the old pod runs on when an edit asks for ${name}`, async ({ site, onTestFinished }) => {
    await startWithModels(site, [server("2"), twin("a"), site.workload("a", await holds(site, { onTestFinished }))]);
    await site.settles({ a: "large" });

    await site.api.patch("Deployment", "a", { spec: { template: { spec: podSpec } } }, "strategic-merge");
    await twinSays(site, "a", new RegExp(`^RolloutStuck: .*${words}`));
    await outlastPatience();
    expectFirstPodUndisturbed(site, "a");
    expect(readiness(site, "a")?.reason).toBe("RolloutStuck");
  });
}
