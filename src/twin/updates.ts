import type { CpuMeter } from "./cpu-meter.js";
import { checkAmount } from "./errors.js";
import type { Loaded } from "./loaded.js";
import type { Models } from "./models.js";
import type { Tallies } from "./tally.js";
import type { DropReason, Outcome, TwinOptions, UpdateOptions } from "./types.js";

interface Job<Model, Input, Output> {
  readonly feature: string;
  readonly loaded: Loaded<Model>;
  readonly input: Input;
  readonly bytes: number | undefined;
  /** As `performance.now()` counts, which no change of the clock moves. */
  readonly deadline: number;
  readonly allowedMs: number;
  readonly resolve: (outcome: Outcome<Output>) => void;
  readonly reject: (error: unknown) => void;
}

function isThenable<Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> {
  return typeof (value as Partial<PromiseLike<Value>> | null | undefined)?.then === "function";
}

/** Queues, runs, drops and counts updates. */
export class Updates<Model, Input, Output> {
  private readonly waiting: Job<Model, Input, Output>[] = [];
  private readonly busyFeatures = new Set<string>();
  private onIdle: (() => void) | undefined;

  constructor(
    private readonly program: Pick<TwinOptions<Model, Input, Output>, "update" | "serial" | "maxWaiting">,
    private readonly models: Models<Model>,
    private readonly meter: CpuMeter,
    private readonly tallies: Tallies,
  ) {}

  async submit(feature: string, input: Input, options: UpdateOptions = {}): Promise<Outcome<Output>> {
    for (const name of ["bytes", "startedAt", "deadline"] as const) checkAmount(name, options[name]);
    const running = this.models.running(feature);
    if (!running) return { status: "dropped", reason: "stopped" };
    const loaded = this.models.find(feature, options.madeFor)?.hold();
    if (!loaded) {
      this.tallies.of(running).late++;
      return { status: "dropped", reason: "stale" };
    }

    const now = Date.now();
    const { bytes, startedAt = now, deadline: due = startedAt + running.periodSeconds * 1000 } = options;
    const deadline = performance.now() + (due - now);
    return new Promise((resolve, reject) => {
      this.waiting.push({ feature, loaded, input, bytes, deadline, allowedMs: due - startedAt, resolve, reject });
      this.advance();
      const [oldest, ...newer] = this.waiting.filter((job) => job.feature === feature);
      if (oldest && newer.length >= (this.program.maxWaiting ?? 1)) this.drop(oldest, "overtaken");
    });
  }

  /** Drops what waits for a feature that no longer runs. */
  dropStopped(): void {
    for (const job of this.waiting.filter(({ feature }) => !this.models.running(feature))) this.drop(job, "stopped");
  }

  async idle(): Promise<void> {
    if (this.busyFeatures.size > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
  }

  private advance(): void {
    while (!(this.program.serial && this.busyFeatures.size > 0)) {
      const job = this.waiting.find(({ feature }) => !this.busyFeatures.has(feature));
      if (!job) break;
      const tally = this.tallies.of(job.loaded.choice);
      if (tally.givesUp(job.deadline - performance.now(), job.allowedMs)) this.drop(job, "expired");
      else void this.run(job);
    }
    if (this.busyFeatures.size === 0) this.onIdle?.();
  }

  private drop(job: Job<Model, Input, Output>, reason: DropReason): void {
    this.waiting.splice(this.waiting.indexOf(job), 1);
    if (reason !== "stopped") this.tallies.of(job.loaded.choice).late++;
    job.loaded.release();
    job.resolve({ status: "dropped", reason });
  }

  private async run(job: Job<Model, Input, Output>): Promise<void> {
    this.waiting.splice(this.waiting.indexOf(job), 1);
    this.busyFeatures.add(job.feature);
    const { model, choice } = job.loaded;
    const tally = this.tallies.of(choice);
    const began = performance.now();
    const stopMeter = this.meter.start();
    try {
      const result = this.program.update(model, job.input, choice);
      // Awaiting a plain value would let other code run on this update's bill.
      const output = isThenable(result) ? await result : result;
      const ended = performance.now();
      tally.finish(ended - began, stopMeter(), job.bytes);
      const late = ended > job.deadline;
      if (late) tally.late++;
      job.resolve({ status: "done", output, late, choice });
    } catch (error) {
      stopMeter();
      tally.late++;
      job.reject(error);
    }
    this.busyFeatures.delete(job.feature);
    job.loaded.release();
    // Later, so that the caller can send this answer before the next update takes the thread.
    if (this.waiting.length > 0) setImmediate(() => this.advance());
    else this.advance();
  }
}
