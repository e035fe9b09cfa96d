import { expect, test } from "vitest";
import { configMapName, formatRecord, bookedOn, parseRecord } from "../../src/delivery/objects/record.js";

const selection =
  '{"admitted":true,"features":{"vision":{"model":"small","accuracy":0.6,"periodSeconds":1,"config":{}}}}';
// As stored in clusters. Every later release must read it.
const VERSION_1 =
  '{"version":1,"server":"factory/hall","cpu":0.1,"uplink":"1Mbps","held":{"factory/hall":1,"factory/annex":0.5},"rolling":true,"generation":3,"serial":7,"digest":"84abecc8efb8d526"}';

test("a record of version 1 opens whole", () => {
  const delivery = parseRecord(VERSION_1, selection)!;
  expect(delivery).toMatchObject({ selection, cpu: 0.1, rolling: true, generation: 3, intact: true });
  expect(["factory/hall", "factory/annex", "factory/other"].map((server) => bookedOn(server, delivery))).toEqual([
    { cpu: 1 },
    { cpu: 0.5 },
    {},
  ]);
  expect(formatRecord(delivery, 3, 7)).toBe(VERSION_1);
});

const WITH_MEMORY =
  '{"version":1,"server":"factory/hall","cpu":0.1,"uplink":"1Mbps","uses":{"memory":200,"accelerator/gpu":0.25},"pods":2,"held":{"factory/hall":1},"heldUses":{"factory/hall":{"memory":900,"accelerator/gpu":0.25}},"reload":7,"loaded":{"memory":450},"memoryRequest":{"fallback":333},"generation":3,"serial":7,"digest":"f37877a31f38a4da"}';

test("so does one with memory and an accelerator, and an edit to any of that shows", () => {
  const delivery = parseRecord(WITH_MEMORY, selection)!;
  expect(delivery).toMatchObject({ pods: 2, loaded: { memory: 450 }, memoryRequest: { fallback: 333 }, intact: true });
  expect(bookedOn("factory/hall", delivery)).toEqual({ cpu: 1, memory: 900, "accelerator/gpu": 0.25 });
  expect(formatRecord(delivery, 3, 7)).toBe(WITH_MEMORY);
  for (const figure of [":200", ":2,", ":900", ":450", ":333"]) {
    expect(parseRecord(WITH_MEMORY.replace(figure, figure.replace(":", ":1")), selection)?.intact, figure).toBe(false);
  }
  expect(parseRecord(WITH_MEMORY.replace("accelerator/", "unheardOf/"), selection)).toBeUndefined();
});

test("an edit to the selection or the load shows, and nonsense is no record", () => {
  expect(parseRecord(VERSION_1, selection.replace("small", "large"))).toMatchObject({
    intact: false,
    selection: "",
    cpu: 0.1,
  });
  expect(parseRecord(VERSION_1.replace("0.1", "0.2"), selection)?.intact).toBe(false);
  expect([undefined, "", "null", VERSION_1.replace("0.1", "-5")].map((text) => parseRecord(text, selection))).toEqual(
    Array(4).fill(undefined),
  );
});

test("long names are shortened to distinct, valid ones", () => {
  expect(configMapName("press-7")).toBe("press-7-models");
  const names = ["a", "b"].map((last) => configMapName(`${"x.".repeat(126)}${last}`));
  expect(new Set(names).size).toBe(2);
  for (const name of names) expect(name).toMatch(/^(?=.{1,253}$)(x\.)+x-[0-9a-f]{10}-models$/);
});
