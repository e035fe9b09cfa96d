/** A fault that the user can mend. It is printed without a stack. */
export class InputError extends Error {
  readonly lines: readonly string[];

  constructor(problem: string | readonly string[]) {
    const lines = typeof problem === "string" ? [`error: ${problem}`] : problem;
    super(lines.join("\n"));
    this.lines = lines;
  }
}
