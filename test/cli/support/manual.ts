import { readFileSync } from "node:fs";

export interface ShownCommand {
  readonly page: string;
  readonly command: string;
  /** What a `console` block shows below the command. */
  readonly output?: string;
}

const CALLS_TWINPICK = /(?<=^|\| |&& )(twinpick|kubectl twinpick|npx twinpick|node dist\/cli\/main\.js) (?=[a-z-])/g;

function commandsOf(page: string): ShownCommand[] {
  const blocks = readFileSync(page, "utf8").matchAll(/^```(sh|bash|console)\n(.*?)^```$/gms);
  return [...blocks].flatMap(([, language, block]) => {
    const text = block.replace(/\\\n\s*/g, "");
    if (language !== "console") return text.split("\n").map((command) => ({ page, command }));
    return [...text.matchAll(/^\$ (.*)\n((?:(?!\$ ).*\n)*)/gm)].map(([, command, output]) => ({
      page,
      command,
      output,
    }));
  });
}

/** The lines that call twinpick in these pages' shell blocks, with every spelling of it made `twinpick`. */
export function shownCommands(pages: string[]): ShownCommand[] {
  return pages
    .flatMap(commandsOf)
    .filter(({ command }) => command.search(CALLS_TWINPICK) >= 0)
    .map((shown) => ({
      ...shown,
      command: shown.command.replace(CALLS_TWINPICK, "twinpick ").replace(/^npm ci && /, ""),
    }));
}

export function needsOnlyTheClone({ command }: ShownCommand): boolean {
  const readsCluster = /twinpick run\b/.test(command) || !/ (-f|--help|--version)\b/.test(command);
  // The examples' own tests run `profile`, since their programs need more than the clone.
  return !readsCluster && !/twinpick profile\b/.test(command) && !/\b(kubectl|helm|kustomize|git) /.test(command);
}
