import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";
import { bundledLicenses } from "./bundled-licenses.js";

rmSync("dist", { recursive: true, force: true });

// Bundled, the command starts several times faster and takes less memory.
// Splitting keeps each command's imports out of the others: `plan` never loads the client.
const { metafile } = await build({
  entryPoints: ["src/cli/main.ts", "src/operator/solve/worker.ts", "src/solver/index.ts"],
  outbase: "src",
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // highs finds its WebAssembly file beside its own script.
  external: ["highs"],
  // The same parser as ES modules. Its build for Node reads an environment variable for every token.
  alias: { yaml: "./node_modules/yaml/browser/index.js" },
  // Bundled CommonJS packages still `require` Node's built-in modules.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module";\nconst require = makeRequire(import.meta.url);',
  },
  metafile: true,
  logLevel: "warning",
});
// One file that needs only Node.js, so that an image or a ConfigMap can take it alone.
await build({
  entryPoints: ["src/twin/index.ts"],
  outfile: "dist/twin/index.js",
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  logLevel: "warning",
});
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", bundledLicenses(metafile));
chmodSync("dist/cli/main.js", 0o755);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "-p", "tsconfig.build.json"], { stdio: "inherit" });
