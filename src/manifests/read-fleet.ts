import { digitalTwinKind, executionServerKind, twinClassKind } from "../api/kinds.js";
import type { Fleet } from "../plan/fleet.js";
import { InputError } from "./input-error.js";
import { readFiles } from "./files.js";
import { formatDiagnostic, isError, type Diagnostic } from "./diagnostics.js";
import { readFile, type ManifestObject } from "./read-file.js";

export interface ReadOptions {
  /** For the objects that name none. */
  readonly namespace?: string | undefined;
  readonly allowEmpty?: boolean;
  readonly warn: (line: string) => void;
  readonly show?: (text: string) => void;
}

function findDuplicates(entries: readonly ManifestObject[]): Diagnostic[] {
  const firsts = new Map<string, ManifestObject>();
  return entries.flatMap((entry) => {
    if (entry.id === undefined) return [];
    const title = `${entry.kind} ${entry.id}`;
    const first = firsts.get(title);
    if (!first) firsts.set(title, entry);
    if (!first) return [];
    const fix = "rename or remove one (for overlays, pipe kustomize build into -f -)";
    const message = `${title} is a duplicate of ${first.file}:${first.line()}; ${fix}`;
    return { severity: "error", file: entry.file, line: entry.line(), message } as const;
  });
}

/** Reads manifests, or throws every error in them at once. */
export async function readFleet(paths: readonly string[], options: ReadOptions): Promise<Fleet> {
  const { namespace = "default", allowEmpty = false, warn, show } = options;
  const unreadable: Diagnostic[] = [];
  const contents = (await readFiles(paths, unreadable)).map((file) => readFile(file, namespace, show));
  const entries = contents.flatMap((file) => file.entries);
  const diagnostics = [...unreadable, ...contents.flatMap((file) => file.diagnostics), ...findDuplicates(entries)];

  const errors = diagnostics.filter(isError).length;
  if (errors > 0)
    throw new InputError([...diagnostics.map(formatDiagnostic), ...(errors > 1 ? [`${errors} errors`] : [])]);
  for (const diagnostic of diagnostics) warn(formatDiagnostic(diagnostic));
  if (entries.every(({ kind }) => kind === "Node")) {
    const absence = `no ExecutionServer, DigitalTwin or TwinClass in ${paths.join(", ").replace(/^-$/, "the standard input")}`;
    if (!allowEmpty) throw new InputError(`${absence}; name the files or folders that hold them`);
    warn(`warning: ${absence}`);
  }

  // Each resource has passed the schema of its kind.
  const ofKind = <Checked>(kind: string): Checked[] =>
    entries.filter((entry) => entry.kind === kind).map(({ resource }) => resource as Checked);
  return {
    servers: ofKind(executionServerKind.kind),
    twins: ofKind(digitalTwinKind.kind),
    classes: ofKind(twinClassKind.kind),
    nodes: ofKind("Node"),
  };
}
