import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { defineConfig } from "vitest/config";
import { bundled } from "./test/support/bundled.js";

const notUnit = ["**/*.cluster.test.ts", "test/pods/**", "test/onnx/**"];

/** A mocked module would outlast its file in a shared worker. */
const mocking = readdirSync("test", { recursive: true, encoding: "utf8" })
  .map((path) => `test/${path}`)
  .filter((path) => path.endsWith(".test.ts") && /\bvi\.(mock|doMock)\(/.test(readFileSync(path, "utf8")));

const shared = {
  // A worker runs file after file, so it loads and optimizes the sources once.
  isolate: false,
  // Property tests make much short-lived garbage, and no core is free to help collect it, or to optimize at length.
  execArgv: [
    "--min-semi-space-size=32",
    "--max-semi-space-size=32",
    "--single-threaded-gc",
    "--max-inlined-bytecode-size-cumulative=150",
  ],
  // The faster build, as in tools/build/main.ts.
  alias: { yaml: resolve("node_modules/yaml/browser/index.js") },
};

// Few workers, because each has to optimize the solver for itself.
const computing = { maxWorkers: 3, sequence: { groupOrder: 2 }, testTimeout: 60_000 };

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [bundled("src/solver/index.ts", "test/delivery/server-delivery.test.ts")],
        test: {
          ...shared,
          ...computing,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [...notUnit, ...mocking],
        },
      },
      { test: { ...computing, name: "unit-mocking", include: mocking, exclude: notUnit } },
      {
        test: {
          ...shared,
          name: "cluster",
          // These mostly wait, so more of them run at once than a small machine has cores.
          maxWorkers: 6,
          sequence: { groupOrder: 1 },
          include: ["test/**/*.cluster.test.ts"],
          globalSetup: "test/support/global-setup.ts",
          // Some of it may go on waiting to borrow a control plane.
          testTimeout: 360_000,
          hookTimeout: 360_000,
        },
      },
    ],
  },
});
