import { expect } from "vitest";
import { server, twin } from "../../tools/harness/pods/fleet.js";
import { expectFirstPodUndisturbed, objectOf, outlastPatience, readiness, twinSays } from "./support/checks.js";
import { accelerator, CHOSEN_STRATEGY } from "./support/obstacles.js";
import { test } from "./support/site.js";

test("under a chosen strategy an old pod in the way runs on, and the twin quotes the scheduler and names Recreate", async ({
  site,
  onTestFinished,
}) => {
  const needs = await accelerator(site, { onTestFinished });
  await site.apply([server("2"), site.workload("a", { ...needs, spec: { strategy: CHOSEN_STRATEGY } })]);
  await site.runs({ a: "none" });

  await site.apply([twin("a")]);
  await twinSays(site, "a", /^RolloutStuck: .*Insufficient example\.com/);
  await outlastPatience();
  expectFirstPodUndisturbed(site, "a");
  expect(objectOf(site, "Deployment", "a").spec.strategy).toEqual(CHOSEN_STRATEGY);
  expect(readiness(site, "a")).toMatchObject({ reason: "RolloutStuck", message: expect.stringContaining("Recreate") });
});
