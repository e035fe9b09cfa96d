import { describe, expect, test } from "vitest";
import { formatCpuTime, formatInput } from "../../src/cli/profile/figures.js";
import { rewrite } from "../../src/cli/profile/rewrite.js";
import { placeOf } from "../../src/cli/profile/trials.js";
import { duration, size } from "../../src/api/units.js";
import { openFile } from "../../src/manifests/open-file.js";
import { readDocuments } from "../../src/manifests/read-file.js";
import { twinClass } from "./support/manifests.js";

const HEAD = "apiVersion: twinpick.dev/v1alpha1\nkind: TwinClass\nmetadata: { name: c }\nspec:\n  features:\n";
const classOf = (models: string, more = "") => `${HEAD}    - name: f\n      period: 1s\n      models:${models}${more}`;
const withBase = (text: string) => text.replace("spec:\n  ", "spec:\n  «|baseMemory: 60Mi\n  »");

/** `costs` gives milliseconds, bytes and MiB by feature and model index. The result must be a valid manifest. */
function rewritten(content: string | Buffer, costs: Record<string, [number, number?, number?]>) {
  const measured = Object.entries(costs).map(([at, [ms, inputBytes, mebibytes]]) => {
    const [feature, model] = at.split(".").map(Number);
    const place = placeOf("TwinClass", { namespace: "default", name: "c" }, feature, model);
    const memory = mebibytes && { memoryBytes: mebibytes * 2 ** 20, baseMemoryBytes: 60 * 2 ** 20 };
    return [place, { cpuSeconds: ms / 1000, inputBytes, ...memory }] as const;
  });
  const file = { name: "class.yaml", bytes: Buffer.from(content), discovered: false };
  const bytes = rewrite(file, "default", new Map(measured))!;
  const { diagnostics } = readDocuments(openFile({ ...file, bytes: Buffer.from(bytes) }), "default");
  expect(diagnostics).toEqual([]);
  return bytes;
}

/** `«old|new»` marks what changes. */
const side = (text: string, which: 1 | 2) => text.replace(/«([^|»]*)\|([^»]*)»/g, `$${which}`);

const PLAIN = `# Größen: 模型 😀
apiVersion: v1
kind: ConfigMap
metadata: { name: other }
data: { cpuTime: 1ms }
---   # the catalogue
${withBase(
  classOf(`
        # cpuTime: 5ms was a guess
        - name: small   # «quick|quick»
          accuracy: 0.7
          input:    «1KB|784B»  # per frame
          cpuTime: "«500µs|1.5ms»" # geschätzt, ungefähr«|\n          memory: 16Mi»

        - { name: lärge, accuracy: 0.9, cpuTime: '«1 s|20ms»', input: «3Mbit|12.3KB»«|, memory: 2Gi» }`),
)}`;
const COSTS: Record<string, [number, number?, number?]> = { "0.0": [1.5, 784, 16], "0.1": [20, 12_345, 2048] };

describe("only the costs change", () => {
  const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, "utf16le");
  test.each([
    ["UTF-8", (text: string) => Buffer.from(text)],
    ["a BOM and CRLF", (text: string) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
    ["UTF-16LE", (text: string) => utf16(text.replaceAll("\n", "\r\n"))],
    ["UTF-16BE", (text: string) => utf16(text).swap16()],
    ["a Latin-1 comment", (text: string) => Buffer.concat([Buffer.from("# Maße\n", "latin1"), Buffer.from(text)])],
  ])("in %s", (_, encode) => {
    expect(rewritten(encode(side(PLAIN, 1)), COSTS)).toEqual(encode(side(PLAIN, 2)));
  });

  test.each<[string, string, typeof COSTS]>([
    [
      "cycles",
      classOf(`
        - { name: a, accuracy: 0.7, input: 1KB, «cycles: 30M|cpuTime: 2ms» }
        - { name: b, accuracy: 0.8, input: 1KB, «cpuTime|cycles»: null, «cycles: 5000|cpuTime: 3ms» }`),
      { "0.0": [2], "0.1": [3] },
    ],
    [
      "a list that two features share, which gets the higher costs",
      classOf(
        " &ladder\n        - { name: a, accuracy: 0.7, input: «1KB|20B», cpuTime: «1ms|3ms» }\n",
        "    - { name: g, period: 2s, models: *ladder }\n",
      ),
      { "0.0": [3, 10], "1.0": [2, 20] },
    ],
    [
      "anchored values, whose other aliases keep the old one",
      classOf(
        `
        - { name: a, accuracy: 0.7, input: &size «1KB|10B», cpuTime: &time «50ms|2ms» }
        - { name: b, accuracy: 0.8, input: «*size|1KB», cpuTime: «*time|3ms» }\n`,
        "    - { name: g, period: «*time|50ms», models: [{ name: a, accuracy: 1, input: 1B, cpuTime: 1ms }] }\n",
      ),
      { "0.0": [2, 10], "0.1": [3] },
    ],
    [
      "merge keys",
      classOf(`
        - &base { name: a, accuracy: 0.7, input: «1KB|10B», «cycles: 1M|cpuTime: 2ms» }
        - <<: *base # like a, ähnlich é«|\n          input: 20B\n          cpuTime: 3ms»
          name: b
        - { <<: [*base]«|, input: 1KB, cpuTime: 4ms», name: c }`),
      { "0.0": [2, 10], "0.1": [3, 20], "0.2": [4] },
    ],
    [
      "cycles that come from a merge key",
      classOf(`
        - name: a
          <<: { accuracy: 0.7, input: 1KB, cycles: 1M }«|\n          cpuTime: 2ms\n          cycles: null»\n`),
      { "0.0": [2] },
    ],
    [
      "brackets that are not indented",
      classOf(" [\n{ name: a, accuracy: 0.7,\ninput: «1KB|10B», cpuTime: «1ms|2ms» }\n]\n"),
      { "0.0": [2, 10] },
    ],
    [
      "a JSON list",
      `{"apiVersion":"v1","kind":"List","items":[\n\t{"apiVersion":"twinpick.dev\\/v1alpha1","kind":"TwinClass","metadata":{"name":"c"},
\t"spec":{"features":[{"name":"f","period":"1s","models":[{"name":"a","accuracy":1,"input":"«1KB|10B»",«"cycles":5000|"cpuTime":"2ms"»}]}]}}]}`,
      { "0.0": [2, 10] },
    ],
    [
      "memory that is declared, empty or an accelerator's",
      classOf(`
        - { name: a, accuracy: 0.7, input: 1KB, cpuTime: 2ms, memory: &m «1Gi|20Mi» }
        - { name: b, accuracy: 0.7, input: 1KB, cpuTime: 2ms«|, memory: 30Mi», accelerator: { name: gpu, time: 1ms, memory: «*m|1Gi» } }
        - { name: c, accuracy: 0.7, input: 1KB, cpuTime: 2ms, memory: «null|40Mi» }
        - name: d
          memory:«| 50Mi» # unknown
          <<: { accuracy: 0.7, input: 1KB }
          cpuTime: 2ms
  baseMemory: «1Mi|60Mi»\n`),
      { "0.0": [2, undefined, 20], "0.1": [2, undefined, 30], "0.2": [2, undefined, 40], "0.3": [2, undefined, 50] },
    ],
    [
      "added memory, which a model that is not measured must not inherit",
      withBase(
        classOf(`
        - &a { name: a, accuracy: 0.7, input: 1KB, cpuTime: «1ms|2ms, memory: 20Mi» }
        - &b { <<: *a«|, cpuTime: 1ms, memory: null», name: b }
        - { <<: *a«|, cpuTime: 3ms, memory: 30Mi», name: c }`),
      ),
      { "0.0": [2, undefined, 20], "0.2": [3, undefined, 30] },
    ],
    [
      "a spec that another object merges",
      `apiVersion: v1
kind: List
items:
  - { apiVersion: twinpick.dev/v1alpha1, kind: TwinClass, metadata: { name: c }, spec: &spec { «|baseMemory: 60Mi, »features: [
      { name: f, period: 1s, models: [{ name: a, accuracy: 1, input: 1B, cpuTime: 2ms«|, memory: 20Mi» }] }] } }
  - apiVersion: twinpick.dev/v1alpha1
    kind: DigitalTwin
    metadata: { name: t }
    spec:
      <<: *spec«|\n      baseMemory: null»
      features: [{ name: g, period: 1s, models: [{ name: a, accuracy: 1, input: 1B, cpuTime: 1ms }] }]
      serverRef: { name: s }
      uplink: 1Mbps\n`,
      { "0.0": [2, undefined, 20] },
    ],
  ])("with %s", (_, text, costs) => {
    expect(String(rewritten(side(text, 1), costs))).toBe(side(text, 2));
    const crlf = text.replaceAll("\n", "\r\n");
    expect(String(rewritten(side(crlf, 1), costs))).toBe(side(crlf, 2));
  });
});

test.each([0, 2, "\t"])("JSON that is indented by %j gains its memory in that layout", (indent) => {
  const json = (spec: object, costs: object) => {
    const features = [{ name: "f", period: "1s", models: [{ name: "a", accuracy: 1, input: "1B", ...costs }] }];
    return JSON.stringify(
      twinClass("c", features),
      (key, value) => (key === "spec" ? { ...spec, ...value } : value),
      indent,
    );
  };
  expect(String(rewritten(json({}, { cycles: 5000 }), { "0.0": [2, undefined, 20] }))).toBe(
    json({ baseMemory: "60Mi" }, { cpuTime: "2ms", memory: "20Mi" }),
  );
});

test("costs that cannot be written without changing another value are refused", () => {
  const text = classOf(`
        - { name: a, accuracy: 0.7, input: 1KB, cycles: 1M, config: &shared { cpuTime: 1ms } }
        - &b { name: b, accuracy: 0.7, input: 1KB, cycles: 1M }
        - { <<: *b, name: c, cycles: 2M }`);
  expect(() => rewritten(text, { "0.1": [2] })).toThrow(
    "class.yaml:1: error: cannot write the costs into this document",
  );
});

test.each([1e-12, 1.234e-7, 0.0123456, 0.9999, 1234.5, 9999.5, 1e12])(
  "%d is written as the manifests read it",
  (value) => {
    expect(duration.parse(formatCpuTime(value))! / Math.max(value, 1e-9)).toBeCloseTo(1, 2);
    expect(size.parse(formatInput(value + 1))! / 8 / Math.ceil(value + 1 - 1e-6)).toBeCloseTo(1, 2);
  },
);
