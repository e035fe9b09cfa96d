import { expect } from "vitest";
import { soak } from "../../bench/pod-soak/run.js";
import { test } from "./support/site.js";

test("40 seeded edits to a fleet of real pods cause no overload, and the fleet comes right", async ({ site }) => {
  const { rises, overloads, failures, limits, stopFirsts } = await soak(site, { edits: 40, seed: 2 });
  expect([...overloads, ...failures]).toEqual([]);
  expect(rises).toBeGreaterThan(10);
  expect(limits.binding.Memory).toBeGreaterThan(0);
  expect(stopFirsts.Restart + stopFirsts.Reload).toBeGreaterThan(0);
});
