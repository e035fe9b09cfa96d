import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Metafile } from "esbuild";

interface PackageJson {
  readonly name: string;
  readonly version: string;
  readonly license?: string;
  readonly author?: string | { readonly name: string };
}

function bundledPackageDirectories(metafile: Metafile): Set<string> {
  const inputs = Object.values(metafile.outputs).flatMap((output) => Object.keys(output.inputs));
  return new Set(inputs.flatMap((input) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []));
}

function notice(directory: string): string {
  const { name, version, license, author } = JSON.parse(
    readFileSync(join(directory, "package.json"), "utf8"),
  ) as PackageJson;
  const texts = readdirSync(directory)
    .filter((file) => /^(licen[sc]e|notice|copying)/i.test(file))
    .map((file) => readFileSync(join(directory, file), "utf8").trim());
  if (texts.length === 0) {
    if (license === undefined) throw new Error(`${name} states no licence, so it cannot be bundled.`);
    const holder = typeof author === "object" ? author.name : author;
    texts.push(`The package has no licence file.${holder === undefined ? "" : ` Its author is ${holder}.`}`);
  }
  return [`${name} ${version} (${license ?? "see below"})`, ...texts].join("\n\n");
}

/** The licences of the packages in a bundle, which loses the files that they came with. */
export function bundledLicenses(metafile: Metafile): string {
  const notices = new Set([...bundledPackageDirectories(metafile)].map(notice).sort());
  return `${["twinpick's bundle includes these packages.", ...notices].join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}
