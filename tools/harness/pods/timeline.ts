/** What ran when, from the pods' own words and nothing of the operator's. Times are milliseconds since the epoch. */
import { amountOf, fits, type Load, mostOf, sumOf } from "../load.js";
import { type Choice, choiceIn } from "./fleet.js";

export interface Word {
  readonly at: number;
  readonly workload: string;
  readonly pod: string;
  /** A StatefulSet's pods reuse their names. */
  readonly uid: string;
  /** `file` and `variable` give what the pod found there, and `runs` the selection that it runs from now on. */
  readonly verb: "runs" | "stops" | "crashes" | "file" | "variable";
  readonly text: string;
}

/** One pod running one selection, from `from` until just before `until`. */
export interface Stint extends Choice, Pick<Word, "workload" | "pod" | "uid"> {
  readonly selection: string;
  /** The CPU in its load. */
  readonly millicores: number;
  readonly from: number;
  /** Infinity while it lasts. */
  readonly until: number;
}

export interface Span {
  readonly from: number;
  readonly until: number;
}

export function isDuring(at: number, { from, until }: Span): boolean {
  return from <= at && at < until;
}

export function loadOfStints(stints: readonly Stint[]): Load {
  return sumOf(stints.map(({ load }) => load));
}

/** Their CPU alone, in millicores. */
export function totalMillicores(stints: readonly Stint[]): number {
  return amountOf(loadOfStints(stints), "cpu");
}

function stintsOf(words: readonly Word[]): Stint[] {
  const stints: Stint[] = [];
  const open = new Map<string, { until: number }>();
  for (const { at, workload, pod, uid, verb, text } of words) {
    if (verb === "file" || verb === "variable") continue;
    const previous = open.get(uid);
    if (previous) previous.until = at;
    open.delete(uid);
    if (verb !== "runs") continue;
    const choice = choiceIn(text);
    const millicores = amountOf(choice.load, "cpu");
    const stint = { ...choice, millicores, selection: text, workload, pod, uid, from: at, until: Infinity };
    stints.push(stint);
    open.set(uid, stint);
  }
  return stints;
}

export class Timeline {
  readonly words: readonly Word[];
  readonly stints: readonly Stint[];

  constructor(
    words: readonly Word[],
    readonly now: number,
  ) {
    this.words = words.toSorted((one, other) => one.at - other.at);
    this.stints = stintsOf(this.words);
  }

  of(...workloads: string[]): Timeline {
    return new Timeline(
      this.words.filter(({ workload }) => workloads.includes(workload)),
      this.now,
    );
  }

  runningAt(at: number): Stint[] {
    return this.stints.filter((stint) => isDuring(at, stint));
  }

  /** The models of each workload's pods after the last word, such as `{ a: "large+small", b: "small" }`. */
  get running(): Record<string, string> {
    const running: Record<string, string> = {};
    for (const { workload, model } of this.runningAt(Number.MAX_VALUE)) {
      running[workload] = workload in running ? `${running[workload] ?? ""}+${model}` : model;
    }
    return running;
  }

  /** The spans between one change and the next, with what ran in each. */
  spans(since = 0): (Span & { readonly stints: Stint[] })[] {
    const changes = this.stints.flatMap(({ from, until }) => [from, until]).filter(Number.isFinite);
    const starts = [...new Set(changes.map((at) => Math.max(at, since)))].sort((one, other) => one - other);
    return starts.map((from, index) => ({
      from,
      until: starts[index + 1] ?? Math.max(from, this.now),
      stints: this.runningAt(from),
    }));
  }

  secondsOver(capacity: Load, since = 0): number {
    const over = this.spans(since).filter(({ stints }) => !fits(loadOfStints(stints), capacity));
    return over.reduce((sum, { from, until }) => sum + until - from, 0) / 1000;
  }

  /** The most of each resource that the pods ran at once. */
  peak(since = 0): Load {
    return mostOf(this.spans(since).map(({ stints }) => loadOfStints(stints)));
  }

  /** Both of those for CPU alone, in millicores. */
  overload(millicores: number, since = 0): { seconds: number; peak: number } {
    return { seconds: this.secondsOver({ cpu: millicores }, since), peak: amountOf(this.peak(since), "cpu") };
  }
}
