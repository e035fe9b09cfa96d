import { constants } from "node:os";
import { modelVariable, SELECTION_VARIABLE } from "../../api/names.js";
import { decode } from "../../manifests/decode.js";
import type { InputFile } from "../../manifests/files.js";
import { readFleet } from "../../manifests/read-fleet.js";
import { selectionText } from "../../plan/selection.js";
import { EXIT } from "../exit.js";
import { tell, withProgress } from "../output/progress.js";
import { renderTerminal, screenOf } from "../output/terminal.js";
import { printable } from "../output/text.js";
import { counted } from "../output/words.js";
import { resultOf, type Costs, type Result } from "./costs.js";
import { Observer, ProgramError, SLICES } from "./observe.js";
import type { ProfileOptions } from "./options.js";
import { profileReport } from "./profile-report.js";
import { Program } from "./program.js";
import { rewrite } from "./rewrite.js";
import { describeTrial, trialsOf, type Trial } from "./trials.js";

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
    0,
  );
  const time = seconds < 120 ? `${Math.ceil(seconds)} s` : `${Math.ceil(seconds / 60)} min`;
  const isSlow = trials.some(({ feature }) => SLICES * feature.periodSeconds > 2 * duration);
  const hint = isSlow && seconds >= 120 ? " A shorter --period would be quicker." : "";
  tell(`Measuring ${counted(trials.length, "model")} takes at least ${time}.${hint}`);
}

/** Gives the result of each trial in turn. The program has ended by the time that this does. */
async function* measure(
  command: readonly string[],
  trials: readonly Trial[],
  options: ProfileOptions,
  interrupted: AbortSignal,
): AsyncGenerator<Result> {
  let program: Program | undefined;
  /** What the program runs, if it follows the file and says when it has switched. */
  let reported: string | undefined;
  try {
    for (const [index, trial] of trials.entries()) {
      tell(`${index + 1}/${trials.length}: ${describeTrial(trial)}`);
      const selection = selectionText([trial]);
      // Where a missed switch would go unnoticed, the program is started afresh.
      if (program && trial.reloads && reported !== undefined && reported !== describeTrial(trial)) {
        program.select(selection);
      } else {
        await program?.stop();
        interrupted.throwIfAborted();
        const variables = { [SELECTION_VARIABLE]: selection, [modelVariable(trial.feature.name)]: trial.model.name };
        program = await Program.start(command, selection, trial.reloads ? {} : variables);
      }
      const running = program;
      const observation = await withProgress((show) =>
        new Observer(running, trial, options, interrupted, (stage) => show(stage, { now: true })).observe(),
      );
      reported = trial.reloads && observation.switchSeconds !== undefined ? describeTrial(trial) : undefined;
      yield resultOf(trial, observation);
    }
  } catch (error) {
    if (!(error instanceof ProgramError)) throw error;
    // Stopped first, so that what it had buffered is among its last lines.
    await program?.stop();
    throw new ProgramError(error.message, program?.lastLines());
  } finally {
    await program?.stop();
  }
}

export async function runProfile(command: readonly string[], options: ProfileOptions): Promise<number> {
  const files: InputFile[] = [];
  const { filename, namespace } = options;
  const trials = trialsOf(
    await readFleet(filename, { namespace, warn: tell, keep: (file) => files.push(file) }),
    options,
  );
  // A rehearsal, so that manifests which cannot be rewritten are refused before the wait.
  const placeholders = trials.map((trial, index) => ({ trial, cpuSeconds: index + 0.5, inputBytes: index + 1 }));
  manifestsWith(files, placeholders, options);
  announce(trials, options);

  const interruption = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => interruption.abort(signal);
  for (const signal of SIGNALS) process.on(signal, interrupt);
  const results: Result[] = [];
  let failure: ProgramError | undefined;
  try {
    for await (const result of measure(command, trials, options, interruption.signal)) results.push(result);
  } catch (error) {
    if (error instanceof ProgramError) failure = error;
    else if (!interruption.signal.aborted) throw error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }

  if (results.length > 0) {
    process.stderr.write(`\n${await renderTerminal(profileReport(results), screenOf(process.stderr))}`);
  }
  if (interruption.signal.aborted) return 128 + constants.signals[interruption.signal.reason as NodeJS.Signals];
  if (failure) {
    tell(`error: ${failure.message}`);
    if (failure.output.length > 0) tell("Its last output:");
    for (const line of failure.output) tell(`  ${line}`);
    return EXIT.unmet;
  }
  process.stdout.write(manifestsWith(files, results, options));
  return EXIT.ok;
}
