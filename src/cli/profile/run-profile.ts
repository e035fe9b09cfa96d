import { constants } from "node:os";
import { decode } from "../../manifests/decode.js";
import type { InputFile } from "../../manifests/files.js";
import { readFleet } from "../../manifests/read-fleet.js";
import { EXIT } from "../exit.js";
import { tell } from "../output/progress.js";
import { renderTerminal, screenOf } from "../output/terminal.js";
import { printable } from "../output/text.js";
import { counted } from "../output/words.js";
import type { Costs } from "./costs.js";
import { measure } from "./measure.js";
import type { Profile } from "./memory.js";
import type { ProfileOptions } from "./options.js";
import { profileReport } from "./profile-report.js";
import { ProgramError } from "./program.js";
import { rewrite } from "./rewrite.js";
import { SLICES } from "./samples.js";
import { trialsOf, type Trial } from "./trials.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** One file keeps its encoding and line ends. Several become one stream of plain UTF-8. */
function manifestsWith(
  files: readonly InputFile[],
  results: readonly (Costs & { trial: Trial })[],
  { namespace = "default" }: ProfileOptions,
): Buffer | string {
  const measured = new Map(results.flatMap((result) => result.trial.places.map((place) => [place, result] as const)));
  const rewritten = files.flatMap((file) => rewrite(file, namespace, measured) ?? []);
  if (rewritten[0] && rewritten.length === 1 && !process.stdout.isTTY) return rewritten[0];
  const text = rewritten.map((bytes) => decode(bytes).text.replace(/(?<!\n)$/, "\n")).join("---\n");
  return process.stdout.isTTY ? text.replace(/[^\t\n]+/g, printable) : text;
}

function announce(trials: readonly Trial[], { warmUp, duration }: ProfileOptions): void {
  const seconds = trials.reduce(
    (sum, { feature }) =>
      sum + Math.max(warmUp, feature.periodSeconds) + Math.max(duration, SLICES * feature.periodSeconds),
    warmUp + duration,
  );
  const time = seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.ceil(seconds / 60)} min`;
  const isSlow = trials.some(({ feature }) => SLICES * feature.periodSeconds > 2 * duration);
  const hint = isSlow && seconds >= 120 ? " A shorter --period would be quicker." : "";
  tell(`Measuring ${counted(trials.length, "model")} takes at least ${time}.${hint}`);
}

export async function runProfile(command: readonly string[], options: ProfileOptions): Promise<number> {
  const files: InputFile[] = [];
  const { filename, namespace } = options;
  const trials = trialsOf(
    await readFleet(filename, { namespace, warn: tell, keep: (file) => files.push(file) }),
    options,
  );
  // A rehearsal, so that manifests which cannot be rewritten are refused before the wait.
  const placeholders = trials.map((trial, index) => ({
    trial,
    cpuSeconds: index + 0.5,
    inputBytes: index + 1,
    memoryBytes: (index + 2) * 2 ** 20,
    baseMemoryBytes: 2 ** 20,
  }));
  manifestsWith(files, placeholders, options);
  announce(trials, options);

  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  let profile: Profile = { results: [] };
  let failure: ProgramError | undefined;
  try {
    for await (const soFar of measure(command, trials, options, interruption.signal)) profile = soFar;
  } catch (error) {
    if (error instanceof ProgramError) failure = error;
    else if (!interruption.signal.aborted) throw error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }

  if (profile.results.length > 0) {
    process.stderr.write(`\n${await renderTerminal(profileReport(profile), screenOf(process.stderr))}`);
  }
  if (interruption.signal.aborted) return 128 + constants.signals[interruption.signal.reason as NodeJS.Signals];
  if (failure) {
    tell(`error: ${failure.message}`);
    if (failure.output.length > 0) tell("Its last output:");
    for (const line of failure.output) tell(`  ${line}`);
    return EXIT.unmet;
  }
  process.stdout.write(manifestsWith(files, profile.results, options));
  return EXIT.ok;
}
