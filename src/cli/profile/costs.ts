import { ProgramError, type Observation, type Sample } from "./observe.js";
import { describeTrial, type Trial } from "./trials.js";

export interface Costs {
  readonly cpuSeconds: number;
  /** Absent if the program does not count its input. */
  readonly inputBytes?: number | undefined;
}

export interface Result extends Costs {
  readonly trial: Trial;
  readonly switchSeconds: number | undefined;
  /** The standard deviation of the slices' CPU time for an update, as a share of the mean. */
  readonly spread: number;
  /** Absent if the program does not count them. One a period is then assumed. */
  readonly updates: number | undefined;
  readonly late: number;
  /** Whether `cpuSeconds` is that of the whole process. */
  readonly isWholeProcess: boolean;
  /** The cores that the process used beside the updates. */
  readonly otherCores: number | undefined;
}

type Span = readonly [Sample | undefined, Sample | undefined];

function growth([from, to]: Span, counter: keyof Sample): number | undefined {
  const [start, end] = [from?.[counter], to?.[counter]];
  return start === undefined || end === undefined ? undefined : end - start;
}

export function resultOf(trial: Trial, { samples, switchSeconds }: Observation): Result {
  const whole: Span = [samples[0], samples.at(-1)];
  const perUpdate = (span: Span, counter: keyof Sample): number =>
    (growth(span, counter) ?? NaN) /
    (growth(span, "updates") ?? (growth(span, "seconds") ?? NaN) / trial.feature.periodSeconds);

  const [updateCpu, processCpu] = [growth(whole, "cpuSeconds"), growth(whole, "processCpuSeconds")];
  const counter = updateCpu ? "cpuSeconds" : "processCpuSeconds";
  const cpuSeconds = perUpdate(whole, counter);
  if (!(cpuSeconds > 0)) {
    const fix = "check that it runs updates, or give a longer --duration";
    throw new ProgramError(`the program's CPU time did not grow on ${describeTrial(trial)}; ${fix}`);
  }
  const slices = samples.slice(1).map((sample, index) => perUpdate([samples[index], sample], counter));
  const variance = slices.reduce((sum, slice) => sum + (slice - cpuSeconds) ** 2, 0) / (slices.length - 1);
  const seconds = growth(whole, "seconds") ?? NaN;
  return {
    trial,
    switchSeconds,
    cpuSeconds,
    spread: Math.sqrt(variance) / cpuSeconds,
    // A counter that is declared and never used says nothing about the input.
    inputBytes: perUpdate(whole, "inputBytes") || undefined,
    updates: growth(whole, "updates"),
    late: growth(whole, "late") ?? 0,
    isWholeProcess: !updateCpu,
    otherCores: updateCpu && processCpu !== undefined ? Math.max(0, processCpu - updateCpu) / seconds : undefined,
  };
}

/** Three digits are more than any two runs agree on. None of the units reads an exponent. */
function threeDigits(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString("en-US", { useGrouping: false, maximumFractionDigits: 6 });
}

export function formatCpuTime(seconds: number): string {
  return `${threeDigits(Math.max(seconds * 1e3, 1e-6))}ms`;
}

export function formatInput(bytes: number): string {
  if (bytes >= 1e7) return `${threeDigits(bytes / 1e6)}MB`;
  return bytes >= 1e4 ? `${threeDigits(bytes / 1e3)}KB` : `${Math.ceil(bytes - 1e-6)}B`;
}
