import { expect, test } from "vitest";
import { stringify } from "yaml";
import { PAST_LIMITS } from "../../bench/cli/past-limits.js";
import { scratchFolder, twinpick } from "../cli/support/command.js";
import { feature, MODELS, twin } from "../cli/support/manifests.js";
import { readIn, readText } from "./support/read.js";
import { SERVER } from "./support/verdicts.js";

test.each(Object.entries(PAST_LIMITS))("%s: exit 2, with a screen of errors at most", (_, [words, make]) => {
  const { status, stderr } = twinpick(["plan", "-f", "-"], make());
  expect([status, stderr]).toEqual([2, expect.stringContaining(words)]);
  expect(stderr.split("\n").length).toBeLessThan(45);
  expect(stderr.length).toBeLessThan(10_000);
});

test("errors are capped across files, duplicates included", async () => {
  for (const content of [SERVER, `${SERVER}x: 1\n`]) {
    const folder = scratchFolder(Object.fromEntries(Array.from({ length: 60 }, (_, n) => [`${n}.yaml`, content])));
    const { errors } = await readIn(folder, ["."]);
    expect([errors.length, errors.at(-1)]).toEqual([41, "stopped after 40 errors; there are more"]);
  }
});

test("warnings are capped, and all that follows them is still read", async () => {
  const servers = Array.from({ length: 60 }, (_, n) => `---\n${SERVER.replace("hall", `s${n}`)}    cpu: 2\n`);
  const { fleet, warnings } = await readText(servers.join(""));
  expect([fleet!.servers.length, warnings.length, warnings.at(-1)]).toEqual([
    60,
    41,
    expect.stringContaining("first 40"),
  ]);
});

test("a file past a limit is refused before the files in front of it are parsed", async () => {
  const folder = scratchFolder({ "a.yaml": `${SERVER}x: 1\n`, "b.yaml": `---\n---\n${SERVER}#${"x".repeat(2 ** 22)}` });
  expect((await readIn(folder, ["."])).errors).toEqual([expect.stringMatching(/^b.yaml:2: .*4 MiB at most/)]);
});

test("the largest twin that the schema allows is within every limit, in either style", async () => {
  const config = { a: "1", b: "2", c: "3" };
  const models = Array.from({ length: 64 }, (_, n) => ({ ...MODELS[0], name: `m${n}`, config }));
  const features = ["first", "second", "last"].map((name) => feature(name, { models }));
  for (const collectionStyle of ["block", "flow"] as const) {
    const text = stringify(twin("a", { features }), { collectionStyle, aliasDuplicateObjects: false });
    // Writing all 128 with the library would take longer than reading them.
    const { fleet, errors } = await readText(
      text.replace(/second.*(?=last)/s, (item) =>
        Array.from({ length: 126 }, (_, n) => item.replace("second", `f${n}`)).join(""),
      ),
    );
    expect([errors, fleet?.twins[0]?.spec.features?.[127]?.models[63]?.config]).toEqual([[], config]);
  }
});
