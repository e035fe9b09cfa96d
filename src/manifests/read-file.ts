import { fieldPath } from "../api/field-path.js";
import { checkObject } from "./check-object.js";
import { decode } from "./decode.js";
import { splitDocuments, type Document } from "./documents.js";
import type { InputFile } from "./files.js";
import { identify, mayHoldFleet, objectsIn } from "./identify.js";
import { locator, type Location } from "./locate.js";
import { UnreadableDocument, type FieldDiagnostic, type Path, type Diagnostic } from "./diagnostics.js";
import { valueAt } from "./values.js";
import { parseYaml } from "./yaml-syntax.js";
import { yamlValue, type Reading } from "./yaml-values.js";

/** A twinpick object or a Node. */
export interface ManifestObject {
  readonly kind: string;
  /** Unique in a cluster. Absent when the object has no usable name. */
  readonly id: string | undefined;
  /** Absent when the object has an error. */
  readonly resource: unknown;
  readonly file: string;
  readonly line: () => number;
}

export interface FileContents {
  readonly entries: ManifestObject[];
  readonly diagnostics: Diagnostic[];
}

interface FileState extends FileContents {
  readonly file: string;
  readonly namespace: string;
  readonly lossy: boolean;
  /** Whether the file has shown itself to be a manifest, and not other YAML that lies beside them. */
  isManifest: boolean;
}

function textAt(object: unknown, ...path: string[]): string | undefined {
  const value = valueAt(object, path);
  return typeof value === "string" && value !== "" ? value : undefined;
}

function readObject(object: unknown, locate: (path: Path) => Location, state: FileState): void {
  const { file, entries, diagnostics } = state;
  const kind = textAt(object, "kind") ?? "";
  const name = textAt(object, "metadata", "name");
  const line = (): number => locate(["metadata", "name"]).line;
  const report = ({ severity, path, message }: FieldDiagnostic): void => {
    const location = locate(path);
    const subject = [`${kind} ${name ?? ""}`.trim(), fieldPath(path)].filter(Boolean);
    const text = typeof message === "string" ? message : message(location.written);
    diagnostics.push({ severity, file, line: location.line, message: [...subject, text].join(": ") });
  };

  const identity = identify(object);
  state.isManifest ||= identity.is !== "data";
  if (identity.is === "node") {
    const resource = { name: name ?? "", allocatableCPU: valueAt(object, ["status", "allocatable", "cpu"]) };
    entries.push({ kind, id: name, resource, file, line });
  } else if (identity.is === "ours") {
    const checked = checkObject(identity.kind, identity.object, state);
    const namespace = textAt(object, "metadata", "namespace") ?? state.namespace;
    entries.push({ kind, id: name && `${namespace}/${name}`, resource: checked.resource, file, line });
    checked.diagnostics.forEach(report);
  } else {
    identity.diagnostics.forEach(report);
  }
}

function readDocument({ text, linesBefore, json }: Document, state: FileState): void {
  const { file, entries, diagnostics } = state;
  let reading: Reading;
  try {
    reading = json === undefined ? yamlValue(parseYaml(text)) : { value: json, surprises: [] };
  } catch (error) {
    if (!(error instanceof UnreadableDocument)) throw error;
    state.isManifest = true;
    diagnostics.push({ severity: "error", file, line: linesBefore + error.line, message: error.message });
    return;
  }

  let locate: ReturnType<typeof locator> | undefined;
  const entriesBefore = entries.length;
  for (const [root, object] of objectsIn(reading.value)) {
    const locateField = (path: Path): Location => {
      const { line, written } = (locate ??= locator(text))([...root, ...path]);
      return { line: linesBefore + line, written };
    };
    readObject(object, locateField, state);
  }
  if (entries.length === entriesBefore) return;
  for (const { line, message } of reading.surprises) {
    diagnostics.push({ severity: "warning", file, line: linesBefore + line, message });
  }
}

/** `namespace` is for the objects that name none. */
export function readFile(
  { name, bytes, discovered }: InputFile,
  namespace: string,
  show?: (text: string) => void,
): FileContents {
  const { text, lossy } = decode(bytes);
  const state: FileState = { file: name, namespace, lossy, entries: [], diagnostics: [], isManifest: !discovered };
  const documents = !discovered || mayHoldFleet(text) ? splitDocuments(text) : [];
  for (const [index, document] of documents.entries()) {
    show?.(`Reading document ${index + 1} of ${documents.length} in ${name}`);
    readDocument(document, state);
  }
  const diagnostics = state.isManifest ? state.diagnostics.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)) : [];
  return { entries: state.entries, diagnostics };
}
