/** Puts measured costs into manifests, and leaves every other byte as it is. */
import { isDeepStrictEqual } from "node:util";
import { UnreadableDocument, type Path } from "../../manifests/diagnostics.js";
import type { Document } from "../../manifests/documents.js";
import type { InputFile } from "../../manifests/files.js";
import { identify, objectsIn } from "../../manifests/identify.js";
import { InputError } from "../../manifests/input-error.js";
import { openFile } from "../../manifests/open-file.js";
import { partsOf, type Parsed } from "../../manifests/parse-document.js";
import { isFields, textAt, valueAt, withoutNulls } from "../../manifests/values.js";
import { parseYaml } from "../../manifests/yaml-syntax.js";
import { formatCpuTime, formatInput, type Costs } from "./costs.js";
import { splice, visibleCounts, type Edit } from "./splice.js";
import { placeOf } from "./trials.js";
import { editsFor, type Change } from "./yaml-edits.js";

/** By place. */
export type Measured = ReadonlyMap<string, Costs>;

/** Opening a file overwrites its bytes. */
function open(file: InputFile): ReturnType<typeof openFile> {
  return openFile({ ...file, bytes: Buffer.from(file.bytes) });
}

/** A long list too is parsed as one, since its items may share anchors. */
function parseWhole(document: Document): Parsed | undefined {
  const [whole] = partsOf({ ...document, parts: undefined });
  return whole?.parse();
}

function listAt(value: unknown, ...path: Path): unknown[] {
  const list = valueAt(value, path);
  return Array.isArray(list) ? list : [];
}

function* modelsIn(value: unknown, defaultNamespace: string): Generator<{ model: unknown; path: Path; place: string }> {
  for (const [root, object] of objectsIn(value)) {
    if (identify(object).is !== "ours") continue;
    const kind = textAt(object, "kind") ?? "";
    const name = textAt(object, "metadata", "name") ?? "";
    const namespace = textAt(object, "metadata", "namespace") ?? defaultNamespace;
    for (const [index, feature] of listAt(object, "spec", "features").entries()) {
      for (const [at, model] of listAt(feature, "models").entries()) {
        const path = [...root, "spec", "features", index, "models", at];
        yield { model, path, place: placeOf(kind, { namespace, name }, index, at) };
      }
    }
  }
}

/** Also makes the changes in `value`. A model that aliases put in several places gets the highest of their costs. */
function changesIn(value: unknown, namespace: string, measured: Measured): Change[] {
  const uses = new Map<unknown, { path: Path; costs: Costs[] }>();
  for (const { model, path, place } of modelsIn(value, namespace)) {
    const use = uses.get(model) ?? { path, costs: [] };
    const costs = measured.get(place);
    if (costs) use.costs.push(costs);
    uses.set(model, use);
  }
  return [...uses].map(([model, { path, costs }]) => {
    if (costs.length === 0 || !isFields(model)) return { path, fields: {} };
    const sizes = costs.flatMap(({ inputBytes }) => inputBytes ?? []);
    const fields = {
      cpuTime: formatCpuTime(Math.max(...costs.map(({ cpuSeconds }) => cpuSeconds))),
      ...(sizes.length > 0 && { input: formatInput(Math.max(...sizes)) }),
    };
    Object.assign(model, fields, { cycles: null });
    return { path, fields };
  });
}

function readsAs(document: Document | undefined, expected: unknown): boolean {
  try {
    return isDeepStrictEqual(withoutNulls(document && parseWhole(document)?.value), withoutNulls(expected));
  } catch (error) {
    if (error instanceof UnreadableDocument) return false;
    throw error;
  }
}

/** The file with these costs. Nothing for a file that was found in a folder and declares no object of ours. */
export function rewrite(file: InputFile, namespace: string, measured: Measured): Buffer | undefined {
  const { documents, mustParse } = open(file);
  if (!mustParse) return undefined;
  const refusal = (line: number, why: string): InputError =>
    new InputError([`${file.name}:${line}: error: cannot write the costs into this document: ${why}`]);

  const edits: Edit[] = [];
  const expectations: { index: number; line: number; value: unknown }[] = [];
  let before = 0;
  for (const [index, document] of documents.entries()) {
    const line = document.linesBefore + 1;
    try {
      const { value, tree: parsed } = parseWhole(document) ?? {};
      const changes = changesIn(value, namespace, measured);
      if (changes.some(({ fields }) => fields.cpuTime)) {
        const tree = parsed ?? parseYaml(document.text);
        const count = visibleCounts(tree.text);
        for (const { start, end, text } of editsFor(tree, changes)) {
          edits.push({ from: before + count(start), to: before + count(end), text });
        }
        expectations.push({ index, line, value });
      }
    } catch (error) {
      throw error instanceof UnreadableDocument ? refusal(line, error.message) : error;
    }
    before += visibleCounts(document.text)(document.text.length);
  }

  const bytes = splice(file.bytes, edits);
  const rewritten = open({ ...file, bytes }).documents;
  const wrong = expectations.find(({ index, value }) => !readsAs(rewritten[index], value));
  if (!wrong) return bytes;
  throw refusal(wrong.line, "they would change other values too; give each model its own plain cpuTime and input");
}
