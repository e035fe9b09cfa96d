import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { plainScalar } from "../../src/manifests/yaml-scalars.js";
import { scratchFolder } from "../cli/support/command.js";
import { sharedPlane } from "../support/shared-plane.js";
import { readText } from "./support/read.js";
import { ACCEPTED, REFUSED } from "./support/verdicts.js";

const controlPlane = sharedPlane();

function apply(content: string | Buffer) {
  const file = join(scratchFolder({ "in.yaml": content }), "in.yaml");
  return controlPlane.kubectl(["apply", "--dry-run=server", "-o", "json", "-f", file]);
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

test.each(Object.entries(ACCEPTED))("both accept %s, and read the same spec", async (name, content) => {
  const { code, stdout, stderr } = await apply(content);
  if (code !== 0 && name in REFUSED_BY_OLDER && (await isKubectlOlder())) {
    expect([stderr, (await readText(content)).errors]).toEqual([expect.stringContaining(REFUSED_BY_OLDER[name]!), []]);
    return;
  }
  expect(code, stderr).toBe(0);
  const answer = JSON.parse(stdout);
  const stored = answer.items ?? [answer];
  const { fleet } = await readText(content);
  const read = [...fleet!.servers, ...fleet!.twins].map(({ metadata, spec }) => [
    metadata.namespace,
    metadata.name,
    spec,
  ]);
  expect(JSON.stringify(read, sorted)).toBe(
    JSON.stringify(
      stored.map(({ metadata, spec }) => [metadata.namespace, metadata.name, spec]),
      sorted,
    ),
  );
});

function sorted(_key: string, value: unknown) {
  const isMap = typeof value === "object" && value !== null && !Array.isArray(value);
  return isMap ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

test.each(Object.entries(REFUSED))("both refuse %s", async (_, [content]) => {
  expect((await apply(content)).code).toBe(1);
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
