export type Path = readonly PropertyKey[];

/** Something wrong, or doubtful, in the input. */
export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly file: string;
  readonly line?: number;
  readonly message: string;
}

/** A diagnostic for one field of an object, before it is traced to its line. */
export interface FieldDiagnostic {
  readonly severity: Diagnostic["severity"];
  readonly path: Path;
  /** As a function, it receives the value as the file spells it. */
  readonly message: string | ((written: string | undefined) => string);
}

export function fieldError(path: Path, message: FieldDiagnostic["message"]): FieldDiagnostic {
  return { severity: "error", path, message };
}

export function fieldWarning(path: Path, message: string): FieldDiagnostic {
  return { severity: "warning", path, message };
}

export function isError({ severity }: Pick<Diagnostic, "severity">): boolean {
  return severity === "error";
}

/** Ends the reading of one document. `line` counts from the document's start. */
export class UnreadableDocument extends Error {
  readonly line: number;

  constructor(line: number, message: string) {
    super(message);
    this.line = line;
  }
}

/** In the `file:line:` form that editors and CI systems link. */
export function formatDiagnostic({ severity, file, line, message }: Diagnostic): string {
  return `${file}${line === undefined ? "" : `:${line}`}: ${severity}: ${message}`;
}
