import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { plainScalar } from "../../src/manifests/yaml-scalars.js";
import { useScratchDirectory } from "../install/support/scratch.js";
import { sharedPlane } from "../support/planes.js";
import { readText } from "./support/read.js";
import { ACCEPTED, REFUSED } from "./support/verdicts.js";

const controlPlane = await sharedPlane();

const folder = useScratchDirectory();
const fileOf = (name: string) => join(folder, `${encodeURIComponent(name)}.yaml`);
const SEPARATOR = { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "separator" } };

/** One kubectl judges each of these files by itself. It names those that it refuses, or else prints what it read. */
async function apply(files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries({ ...files, separator: JSON.stringify(SEPARATOR) })) {
    writeFileSync(fileOf(name), content);
  }
  const flags = Object.keys(files).flatMap((name) => ["-f", fileOf(name), "-f", fileOf("separator")]);
  const { code, stdout, stderr } = await controlPlane.kubectl(["apply", "--dry-run=server", "-o", "json", ...flags]);
  const read: any[][] = [[]];
  for (const item of stdout ? JSON.parse(stdout).items : []) {
    if (item.kind === SEPARATOR.kind) read.push([]);
    else read.at(-1)!.push(item);
  }
  return { code, stderr, stored: Object.fromEntries(Object.keys(files).map((name, index) => [name, read[index]])) };
}

/** What kubectl 1.34 takes, and 1.29 refuses with these words. twinpick follows the newer. */
const REFUSED_BY_OLDER: Record<string, string> = {
  "JSON with a trailing comma": "invalid character",
  "JSON documents between ---": "invalid character",
  "a null unknown field": "unknown field",
};

async function isKubectlOlder() {
  const { stdout } = await controlPlane.kubectl(["version", "--client", "-o", "json"]);
  return parseInt(JSON.parse(stdout).clientVersion.minor) < 34;
}

type Answer = Awaited<ReturnType<typeof apply>>;
let [accepted, refused]: Answer[] = [];
beforeAll(async () => {
  accepted = await apply(Object.fromEntries(Object.entries(ACCEPTED).filter(([name]) => !(name in REFUSED_BY_OLDER))));
  refused = await apply(Object.fromEntries(Object.entries(REFUSED).map(([name, [content]]) => [name, content])));
});

test.each(Object.entries(ACCEPTED))("both accept %s, and read the same spec", async (name, content) => {
  const { code, stored, stderr } = name in REFUSED_BY_OLDER ? await apply({ [name]: content }) : accepted;
  if (name in REFUSED_BY_OLDER && code !== 0 && (await isKubectlOlder())) {
    expect([stderr, (await readText(content)).errors]).toEqual([expect.stringContaining(REFUSED_BY_OLDER[name]!), []]);
    return;
  }
  expect(code, stderr).toBe(0);
  expect(stored[name]?.length, stderr).toBeGreaterThan(0);
  const { fleet } = await readText(content);
  const read = [...fleet!.servers, ...fleet!.twins].map(({ metadata, spec }) => [
    metadata.namespace,
    metadata.name,
    spec,
  ]);
  expect(JSON.stringify(read, sorted)).toBe(
    JSON.stringify(
      stored[name].map(({ metadata, spec }) => [metadata.namespace, metadata.name, spec]),
      sorted,
    ),
  );
});

function sorted(_key: string, value: unknown) {
  const isMap = typeof value === "object" && value !== null && !Array.isArray(value);
  return isMap ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

test.each(Object.entries(REFUSED))("both refuse %s", async (name, [content]) => {
  // Not every refusal names its file.
  if (!refused.stderr.includes(fileOf(name))) expect((await apply({ [name]: content })).code).toBe(1);
  expect((await readText(content)).errors).not.toEqual([]);
});

test("unquoted values mean what they mean to kubectl", async () => {
  const words =
    "y Y yes Yes YES yEs n N no No NO on On ON oN off Off OFF true True TRUE tRUE false ~ null Null NULL nULL";
  const edges = "0xFFFFFFFFFFFFFFFF 0x10000000000000000 -0x8000000000000001 1e999 1:30 2001-12-14 .Nan .iNf 0b-1 -0b1";
  const piece = fc.constantFrom(..."0011789_.+-eExXoObBfa", "0x", "0o", "0b");
  const numberLike = fc.array(piece, { minLength: 1, maxLength: 6 }).map((pieces) => pieces.join(""));
  const samples = fc.sample(numberLike, { numRuns: 20_000, seed: 1 });
  const texts = [...new Set([...`${words} ${edges}`.split(" "), ...samples])].filter((text) => text !== "-");

  const input = `apiVersion: example.com/v1\nkind: Sample\nmetadata: {name: a}\nvalues:\n${texts.map((text) => `- v: ${text}\n`).join("")}`;
  const { stdout, stderr } = await controlPlane.kubectl(["label", "--local", "-f", "-", "a=b", "-o", "json"], {
    input,
  });
  expect(stderr).toBe("");
  const { values } = JSON.parse(stdout);
  const differing = texts.filter((text, index) => plainScalar(text) !== values[index].v);
  expect(differing).toEqual([]);
  expect(values.filter(({ v }) => typeof v === "number").length).toBeGreaterThan(300);
});
