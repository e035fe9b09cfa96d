import { expect, test } from "vitest";
import { readText } from "./support/read.js";
import { SERVER, TWIN } from "./support/verdicts.js";

const withModel = (fields: string) => `${TWIN}        - { name: b, accuracy: 1, input: 1B, cpuTime: 1s, ${fields} }\n`;
const withCapacity = (capacity: string) => SERVER.replace("\n    cpu: 4", ` ${capacity}`);

test.each([
  [withModel("accuracy: 0,8"), 17, "models[1].accuracy: 0,8 has a decimal comma; write 0.8, with a point"],
  [withModel("accuracy: 0,05"), 17, "write 0.05,"],
  [withModel("accuracy: 0, 8"), 17, "write 0.8,"],
  [withModel("input: 1,5MB"), 17, "input: 1,5MB has a decimal comma; write 1.5MB,"],
  [withModel("input: 1,500KB"), 17, "write 1.500KB, with a point, or 1500KB for thousands"],
  [withModel("input: 1,500,000B"), 17, "write 1500000B"],
  [withModel("config: { threshold: 0,5 }"), 17, 'quote it: "0,5"'],
  [withModel("<<: { config: { size: v1,5 } }"), 17, 'quote it: "v1,5"'],
  [withCapacity("{ cpu: 2,5 }"), 6, "capacity.cpu: 2,5 has a decimal comma; write 2.5,"],
  [withCapacity("{ cpu: 1.000,5 }"), 6, "write 1000.5,"],
  [SERVER.replace("4", "2,5"), 7, "capacity.cpu: 2,5 has a decimal comma"],
  [TWIN.replace("10Mbps", '"2,5Mbps"'), 8, "uplink: 2,5Mbps has a decimal comma; write 2.5Mbps,"],
  [`${SERVER}  solver: { epsilon: 0,5 }\n`, 8, "epsilon: 0,5 has a decimal comma"],
  ['{"apiVersion": "v1", "kind": "Node", "status": {"allocatable": {"cpu": 3,5}}}', 1, "3,5 has a decimal comma"],
  ['{"a": 1}\n{"cpu": 3,5}', 2, "decimal comma"],
])("a decimal comma is refused once, by name: %#", async (content, line, words) => {
  const { errors } = await readText(content);
  const ours = errors.filter((error) => / error: /.test(error) && !error.includes("needs apiVersion"));
  expect(ours).toEqual([expect.stringContaining(words)]);
  expect(ours[0]).toContain(`in.yaml:${line}:`);
});

test("commas that only part fields, and those in other kinds, are no fault", async () => {
  const other = "---\napiVersion: v1\nkind: LimitRange\nspec: { max: { cpu: 2,5 } }\n";
  const { fleet, errors } = await readText(withModel('accuracy: 0,config: { a: x1,2b: "0,5" }') + other);
  expect(errors).toEqual([]);
  expect(fleet!.twins[0]!.spec.features![0]!.models[1]).toMatchObject({
    accuracy: 0,
    config: { a: "x1", "2b": "0,5" },
  });
});

test("a word that is lost behind a comma gets a warning", async () => {
  expect((await readText(withModel("config: { labels: cat,dog }"))).warnings).toEqual([
    expect.stringContaining("kubectl drops dog; if it is part of labels, quote that value"),
  ]);
});
