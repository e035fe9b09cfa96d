/** For a longer run: FUZZ_SECONDS=180 FUZZ_SEED=2 npx vitest run test/manifests/fuzz */
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { openFile } from "../../src/manifests/open-file.js";
import { readDocuments } from "../../src/manifests/read-file.js";
import { server, twin } from "../cli/support/manifests.js";
import { ACCEPTED, REFUSED } from "./support/verdicts.js";

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);
const timeout = 60_000 + seconds * 1000;
const runs = (numRuns: number) => ({
  seed: Number(process.env.FUZZ_SEED ?? 1),
  ...(seconds > 0 ? { numRuns: 1e9, interruptAfterTimeLimit: seconds * 500 } : { numRuns }),
});

const read = (text: string, discovered = false) =>
  readDocuments(openFile({ name: "in.yaml", bytes: Buffer.from(text), discovered }), "default");
const junk = fc.constantFrom(
  ..."[]{}:,-?&*!|>'\"#%@\\\n\r\t \0\ufeff",
  ...[
    "<<: ",
    "*small",
    "&small ",
    "null",
    "---\n",
    "...\n",
    "!!int ",
    "!!binary ",
    "items: ",
    "? ",
    ",5",
    "- ",
    "1e999",
  ],
  ...["__proto__: ", "status: ", "kind: List\n", "toString", "[]", "{}"],
);
const edits = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(12), junk), { minLength: 1, maxLength: 4 });
const damage = (text: string, changes: [number, number, string][]) =>
  changes.reduce(
    (now, [at, cut, put]) => now.slice(0, at % (now.length + 1)) + put + now.slice((at % (now.length + 1)) + cut),
    text,
  );

test("damage anywhere gives messages with lines inside the file, and never a crash", { timeout }, () => {
  const samples = [...Object.values(ACCEPTED), ...Object.values(REFUSED).map(([content]) => content)];
  const sample = fc.constantFrom(...samples.filter((each) => typeof each === "string"));
  const property = fc.property(sample, edits, fc.boolean(), (text, changes, discovered) => {
    const damaged = damage(text, changes);
    const { entries, diagnostics } = read(damaged, discovered);
    const lines = damaged.split(/\r\n?|\n/).length;
    expect(diagnostics.filter(({ line = 0 }) => line < 1 || line > lines)).toEqual([]);
    // An object is never dropped without an error.
    if (entries.some(({ resource }) => !resource))
      expect(diagnostics.map(({ severity }) => severity)).toContain("error");
  });
  fc.assert(property, runs(1500));
});

test("a list that is read item by item gives what it gives when read whole", { timeout }, () => {
  const listOf = (padding: string) => ({
    apiVersion: "v1",
    items: [server(4), twin("a"), twin("b")],
    kind: "List",
    padding,
  });
  const forms = [
    stringify(listOf("PAD")),
    stringify(listOf("PAD"), { indentSeq: false }),
    JSON.stringify(listOf("PAD")),
  ];
  const outcome = (text: string) => {
    const { entries, diagnostics } = read(text);
    return diagnostics.some(({ severity }) => severity === "error")
      ? "refused"
      : entries.map(({ resource }) => resource);
  };
  const property = fc.property(fc.constantFrom(...forms), edits, (text, changes) => {
    const [head = "", tail = ""] = text.split("PAD");
    const damaged = damage(head, changes.slice(0, 1));
    expect(outcome(damaged + "x".repeat(2 ** 18) + tail)).toEqual(outcome(`${damaged}x${tail}`));
  });
  fc.assert(property, runs(100));
});
