import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build, type BuildOptions } from "esbuild";
import { bundledLicenses } from "./bundled-licenses.js";

rmSync("dist", { recursive: true, force: true });

// Bundled, the command starts several times faster and takes less memory.
const bundled = {
  outbase: "src",
  outdir: "dist",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // highs finds its WebAssembly file beside its own script.
  external: ["highs"],
  // The same parser as ES modules. Its build for Node reads an environment variable for every token.
  alias: { yaml: "./node_modules/yaml/browser/index.js" },
  logLevel: "warning",
} satisfies BuildOptions;

// Splitting keeps each command's imports out of the others: `plan` never loads the client.
const { metafile } = await build({
  ...bundled,
  entryPoints: ["src/cli/main.ts"],
  splitting: true,
  chunkNames: "chunks/[name]-[hash]",
  // Bundled CommonJS packages still `require` Node's built-in modules.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module";\nconst require = makeRequire(import.meta.url);',
  },
  metafile: true,
});
// One file each, which loads faster, and lets an image or a ConfigMap take the twin's library alone.
// They hold no package that the command does not.
await build({ ...bundled, entryPoints: ["src/operator/solve/worker.ts", "src/solver/index.ts", "src/twin/index.ts"] });
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", bundledLicenses(metafile));
chmodSync("dist/cli/main.js", 0o755);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { stdio: "inherit" });
