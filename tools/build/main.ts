import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build, type BuildOptions } from "esbuild";
import { BUNDLE_NAME } from "../../src/launcher/bundle.js";
import { bundledLicenses } from "./bundled-licenses.js";
import { writeBytecode } from "./bytecode.js";

/** esbuild escapes strings, but not comments and patterns. One wide character would double the source in memory. */
function toAscii(code: string): string {
  return code.replace(/[\u0080-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

rmSync("dist", { recursive: true, force: true });

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
// Beside the rest. It ends before optimized code would pay for itself.
const declarations = once(
  spawn(process.execPath, ["--no-opt", tsc, "-p", "tsconfig.build.json"], { stdio: "inherit" }),
  "exit",
);

const shared = {
  outdir: "dist",
  bundle: true,
  platform: "node",
  target: "node20.19",
  // highs finds its WebAssembly file beside its own script.
  external: ["highs"],
  logLevel: "warning",
} satisfies BuildOptions;

// The twin's library needs only Node.js, so an image or a ConfigMap can take that one file.
await build({ ...shared, entryPoints: ["src/solver/index.ts", "src/twin/index.ts"], format: "esm" });

// CommonJS, because Node 20 keeps no bytecode for ES modules. What is imported dynamically still runs only then.
const { metafile } = await build({
  ...shared,
  entryPoints: {
    "cli/main": "src/launcher/launch.ts",
    "cli/bundle": "src/cli/main.ts",
    "operator/solve/worker": "src/launcher/launch.ts",
    "operator/solve/bundle": "src/operator/solve/worker.ts",
  },
  format: "cjs",
  supported: { "dynamic-import": false },
  define: { "import.meta.dirname": "__dirname" },
  // The same parser as ES modules. Its build for Node reads an environment variable for every token.
  alias: { yaml: "./node_modules/yaml/browser/index.js" },
  metafile: true,
});
for (const folder of ["dist/cli", "dist/operator/solve"]) {
  writeFileSync(`${folder}/package.json`, '{ "type": "commonjs" }\n');
  const bundle = `${folder}/${BUNDLE_NAME}`;
  writeFileSync(bundle, toAscii(readFileSync(bundle, "utf8")));
}
await writeBytecode(`dist/cli/${BUNDLE_NAME}`, `dist/operator/solve/${BUNDLE_NAME}`);
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", bundledLicenses(metafile));
chmodSync("dist/cli/main.js", 0o755);
if ((await declarations)[0] !== 0) throw new Error("tsc could not write the declarations.");
