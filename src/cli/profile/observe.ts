/** Watches a program run one model: the switch, the warm-up, and then the samples. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Reading } from "../../operator/measure/reading.js";
import { scrape } from "../../operator/measure/scrape.js";
import { quote } from "../../plan/resolve-features.js";
import type { ProfileOptions } from "./options.js";
import { LOOPBACK, type Program } from "./program.js";
import { describeTrial, type Trial } from "./trials.js";

export const SLICES = 5;
const POLL_SECONDS = 0.1;
const MAX_SLEEP_SECONDS = 24 * 3600;

/** The program did not do its part. */
export class ProgramError extends Error {
  constructor(
    message: string,
    /** The last lines that it printed. */
    readonly output: readonly string[] = [],
  ) {
    super(message);
  }
}

/** The counters of the model on trial. */
export interface Sample {
  readonly seconds: number;
  readonly updates?: number | undefined;
  readonly late?: number | undefined;
  readonly cpuSeconds?: number | undefined;
  readonly inputBytes?: number | undefined;
  readonly processCpuSeconds?: number | undefined;
}

export interface Observation {
  /** From the selection to the model running. Unknown if the program does not say what it runs. */
  readonly switchSeconds: number | undefined;
  /** One more than there are slices. */
  readonly samples: readonly Sample[];
}

function now(): number {
  return performance.now() / 1000;
}

export class Observer {
  private readonly signal: AbortSignal;

  constructor(
    private readonly program: Program,
    private readonly trial: Trial,
    private readonly options: ProfileOptions,
    interrupted: AbortSignal,
    private readonly show: (stage: string) => void,
  ) {
    this.signal = AbortSignal.any([interrupted, program.ended]);
  }

  async observe(): Promise<Observation> {
    try {
      const selected = now();
      this.show("waiting for the program");
      const { running } = await this.readWhen((reading) => this.notSwitched(reading));
      const switchSeconds = running && now() - selected;
      const samples = await this.warmUpAndSample();
      // Counters that appear only now mean that the program was still loading.
      const wasEarly = samples[0]?.updates === undefined && samples.at(-1)?.updates !== undefined;
      return { switchSeconds, samples: wasEarly ? await this.warmUpAndSample() : samples };
    } catch (error) {
      const { ending } = this.program;
      throw ending ? new ProgramError(`the program ${ending} on ${describeTrial(this.trial)}`) : error;
    }
  }

  private async warmUpAndSample(): Promise<Sample[]> {
    const { periodSeconds } = this.trial.feature;
    this.show("warming up");
    let last = await this.sampleAfter(Math.max(this.options.warmUp, periodSeconds), { seconds: now(), updates: 0 });
    if (last.processCpuSeconds === undefined && last.cpuSeconds === undefined) {
      const needed = "twinpick_update_cpu_seconds_total or process_cpu_seconds_total";
      throw new ProgramError(`the program reports no CPU time for ${describeTrial(this.trial)}; serve ${needed}`);
    }

    // Whole periods, so that each slice has as many updates as the next.
    const sliceSeconds = Math.ceil(this.options.duration / SLICES / periodSeconds - 1e-9) * periodSeconds;
    const samples = [last];
    while (samples.length <= SLICES) {
      this.show(`measuring, ${Math.round((100 * (samples.length - 1)) / SLICES)}%`);
      samples.push((last = await this.sampleAfter(sliceSeconds, last)));
    }
    return samples;
  }

  /** The first sample that is this much later than another, and has more updates if they are counted. */
  private async sampleAfter(seconds: number, before: Sample): Promise<Sample> {
    await this.pause(before.seconds + seconds - now());
    const idle = (reading: Reading): string | undefined => {
      const { updates, late } = this.sampleOf(reading);
      if (updates === undefined || updates !== before.updates) return undefined;
      const cause =
        (late ?? 0) > (before.late ?? 0)
          ? "it drops them or they fail; if the model is too slow, give a longer --period"
          : "if a device sends its input, have the command start one too";
      return `finishes no update on ${describeTrial(this.trial)}: ${cause}`;
    };
    const sample = this.sampleOf(
      await this.readWhen((reading) => this.notSwitched(reading) ?? idle(reading), this.trial.feature.periodSeconds),
    );
    for (const counter of ["updates", "cpuSeconds", "inputBytes", "processCpuSeconds"] as const) {
      if ((sample[counter] ?? 0) >= (before[counter] ?? 0)) continue;
      const fix = "they must only grow, so keep the program from restarting";
      throw new ProgramError(`the program's counters fell on ${describeTrial(this.trial)}; ${fix}`);
    }
    return sample;
  }

  private sampleOf({ models, processCpuSeconds }: Reading): Sample {
    const { feature, model } = this.trial;
    const counters = models.find((each) => each.feature === feature.name && each.model === model.name);
    return { ...counters, processCpuSeconds, seconds: now() };
  }

  private notSwitched({ running, models }: Reading): string | undefined {
    const { feature, model } = this.trial;
    const counted = models.filter((each) => each.feature === feature.name).map((each) => each.model);
    // With no word on what runs, counters for other models alone still give it away.
    const runs = running ? running.get(feature.name) : (counted.find((name) => name === model.name) ?? counted[0]);
    if (runs === model.name || (runs === undefined && !running)) return undefined;
    const instead = runs === undefined ? "no model" : runs === "" ? "several at once" : quote(runs);
    const fix = "it must follow selection.json in $TWINPICK_DIR and set twinpick_model_running";
    return `has not switched to ${describeTrial(this.trial)}, and reports ${instead}: ${fix}`;
  }

  /** Reads the metrics until `objection` has none. At the timeout, the last one is the error. */
  private async readWhen(objection: (reading: Reading) => string | undefined, extraSeconds = 0): Promise<Reading> {
    const { port } = this.program;
    const path = this.trial.metricsPath;
    const limit = this.options.timeout + extraSeconds;
    for (const deadline = now() + limit; ;) {
      let problem: string | undefined;
      try {
        const reading = await scrape({ host: LOOPBACK, port, path }, this.signal);
        problem = objection(reading);
        if (problem === undefined) return reading;
      } catch (error) {
        const fix = "it must serve them on the port in $TWINPICK_METRICS_PORT";
        problem = `reports no metrics at http://${LOOPBACK}:${port}${path} (${(error as Error).message}): ${fix}`;
      }
      this.signal.throwIfAborted();
      if (now() >= deadline)
        throw new ProgramError(`after ${this.options.timeout} s (--timeout), the program ${problem}`);
      await this.pause(Math.max(POLL_SECONDS, extraSeconds / 10));
    }
  }

  private async pause(seconds: number): Promise<void> {
    await sleep(1000 * Math.min(Math.max(seconds, 0), MAX_SLEEP_SECONDS), undefined, { signal: this.signal });
  }
}
