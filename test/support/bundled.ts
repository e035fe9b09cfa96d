import { resolve } from "node:path";
import { build } from "esbuild";
import type { Plugin } from "vitest/config";

/**
 * Gives vitest each of these files as one module, with the sources that it imports.
 * Its runner reads every import through a getter, which slows a hot loop that calls across modules.
 */
export function bundled(...files: string[]): Plugin {
  return {
    name: "bundled",
    enforce: "pre",
    async load(file) {
      if (!files.some((path) => resolve(path) === file)) return;
      const { outputFiles, metafile } = await build({
        entryPoints: [file],
        outfile: `${file}.js`,
        write: false,
        bundle: true,
        format: "esm",
        platform: "node",
        packages: "external",
        sourcemap: "external",
        metafile: true,
      });
      for (const input of Object.keys(metafile.inputs)) this.addWatchFile(resolve(input));
      const [map, code] = outputFiles.map(({ text }) => text);
      return { code: code!, map };
    },
  };
}
