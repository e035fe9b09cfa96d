/** Inputs past the reader's limits, each with words of the error that it must get. */
const TWIN = "apiVersion: twinpick.dev/v1alpha1\nkind: DigitalTwin\nmetadata: {name: a}\n";

const joined = (count: number, item: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => item(index)).join(",");
const withConfig = (config: string): string => `${TWIN}spec:\n  features:\n  - models:\n    - config: {${config}}\n`;
const jsonTwin = (spec: string, metadata = ""): string =>
  `{"apiVersion":"twinpick.dev/v1alpha1","kind":"DigitalTwin","metadata":{"name":"a"${metadata}},"spec":${spec}}`;
const jsonList = (count: number): string => `{"apiVersion":"v1","kind":"List","items":[${joined(count, () => "{}")}]}`;
const aliased = (): string => `a: &s ${"x".repeat(65_000)},${joined(9000, (index) => `k${index}: *s`)}`;

export const PAST_LIMITS: Record<string, readonly [words: string, make: () => string]> = {
  "a long text, aliased 9,000 times": ["above 3 MiB", () => withConfig(aliased())],
  "the same as an annotation": ["above 3 MiB", () => TWIN.replace("name: a", `name: a, annotations: {${aliased()}}`)],
  "30 documents of a million items": [
    "items and brackets at most",
    () => `---\n${TWIN}spec: [${"1,".repeat(1e6)}]\n`.repeat(30),
  ],
  "three million empty lines": ["tokens at most", () => TWIN + "\n".repeat(3e6)],
  "50,000 features": ["must list at most 128", () => `${TWIN}spec: {features: [${"{},".repeat(5e4)}]}`],
  "400,000 models in JSON": [
    "must list at most 64",
    () => jsonTwin(`{"features":[{"models":[${joined(4e5, () => "1")}]}]}`),
  ],
  "ten million values in JSON": ["values at most", () => jsonTwin(`[${"[],".repeat(1e7)}1]`)],
  "ten million documents": ["documents or items at most", () => "---\n".repeat(1e7)],
  "a List of 300,000 items": ["documents or items at most", () => jsonList(3e5)],
  "a List of 200,000 faulty items": ["stopped after 40", () => jsonList(2e5)],
  "200,000 faulty documents": ["stopped after 40", () => "---\na: [\n".repeat(2e5)],
  "100,000 unknown fields": ["stopped after 40", () => jsonTwin(`{${joined(1e5, (index) => `"k${index}":1`)}}`)],
  "150,000 bad labels": [
    "stopped after 40",
    () => jsonTwin("{}", `,"labels":{${joined(15e4, (index) => `"-${index}":1`)}}`),
  ],
  "140,000 numbers in a config": [
    "stopped after 40",
    () => jsonTwin(`{"features":[{"models":[{"config":{${joined(14e4, (index) => `"${index}":1`)}}}]}]}`),
  ],
  "a name of a million digits": ["metadata.name", () => TWIN.replace("name: a", `name: 0.${"1".repeat(1e6)}`)],
};
