import { expect, test } from "vitest";
import { solve } from "../../src/solver/index.js";
import { digestOf } from "./support/digest.js";

// Each hash is `digestOf` with the `solve` of commit 97fb6b4. If one changes, an upgrade would restart twins.
test.each([
  ["distinct", false, "6020a6771fbe6b91"],
  ["distinct", true, "ecb37c7d7c6c85ac"],
  ["ties and zero costs", false, "5315d3a9d5ce21cd"],
  ["ties and zero costs", true, "3b5698500f1712dc"],
  ["tenths that do not add up exactly", false, "1b3c4b8312761397"],
  ["tenths that do not add up exactly", true, "2c99339a71331611"],
  ["ladder", false, "00b234cd5dcef1cc"],
  ["ladder", true, "c50e60d3f5bc993c"],
] as const)("at a tolerance of 0 the results are version 0.1.0's: %s, bounds %s", async (kind, bounds, digest) => {
  expect(await digestOf((problem) => solve(problem, { tolerance: 0 }), kind, bounds)).toBe(digest);
});
