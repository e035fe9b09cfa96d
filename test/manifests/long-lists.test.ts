import { expect, test } from "vitest";
import { stringify } from "yaml";
import { server, twin } from "../cli/support/manifests.js";
import { readText } from "./support/read.js";

const { apiVersion } = twin("a");
const note = 'see R, &D: [a], {b} "c\\" it\'s # no comment\n- items:\n';
const bulk = (name: string) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name },
  data: { a: "x".repeat(2.2e6) },
});
const shared = twin("a", {}, { annotations: { note } });
const items = [server(4), shared, bulk("a"), bulk("b"), { ...shared, metadata: { name: "last" } }];
const list = { apiVersion: "v1", items, kind: "List", metadata: { resourceVersion: "" } };
const plain = { aliasDuplicateObjects: false };

const FORMS: Record<string, () => string> = {
  "as kubectl prints it": () => stringify(list, { ...plain, indentSeq: false }),
  "with indented items": () => stringify(list, { ...plain, indent: 4 }),
  "with comments, a separator and CRLF": () =>
    `---\n${stringify(list, plain)}`
      .replace("\nitems:", "\nitems: # all\n\n# - one")
      .replaceAll("\n  - ", "\n# next\n  -\n    ")
      .replaceAll("\n", "\r\n"),
  "with aliases between its items": () => stringify(list),
  "of one type": () =>
    stringify({ kind: "DigitalTwinList", apiVersion, items: items.with(4, { ...items[4], kind: undefined }) }, plain),
  "in flow style": () => `---\n${stringify(list, { ...plain, collectionStyle: "flow" })}`,
  "in JSON": () => JSON.stringify(list, null, 4),
};

test.each(Object.entries(FORMS))("a List above the limit on a document is read %s", async (_, write) => {
  const text = write();
  const { fleet, errors } = await readText(text);
  expect([errors, fleet]).toEqual([[], (await readText(items.toSpliced(2, 2))).fleet]);
  const line = text.split("\n").findIndex((each) => each.includes("last")) + 1;
  expect((await readText(text.replace("last", "Last"))).errors).toEqual([expect.stringContaining(`in.yaml:${line}:`)]);
});

test("a long object that is no List keeps its items to itself", async () => {
  const other = { apiVersion: "example.com/v1", kind: "Template", items: [twin("a"), "x".repeat(2 ** 18)] };
  expect((await readText([server(4), other])).fleet!.twins).toEqual([]);
});
