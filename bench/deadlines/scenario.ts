/** What every contender goes through. It is plain data, so that the devices' pod and the saved samples can hold it. */
import type { Trace } from "./links.js";

export const TWINS = 6;
export const PHASES = ["Steady", "Costs double", "Capacity cut", "4G links"] as const;
export type Phase = (typeof PHASES)[number];

/** How much of the full capacity the best model takes when every twin runs it. */
export const BEST_MODELS_SHARE = 2 / 3;
/** How much of its link's median rate the best model takes. */
export const BEST_MODELS_LINK_SHARE = 1 / 2;

export interface Rung {
  readonly name: string;
  readonly accuracy: number;
  readonly bits: number;
  readonly cpuSeconds: number;
  readonly config: { readonly file: string; readonly side: string };
}

export interface Scenario {
  readonly phaseSeconds: number;
  readonly periodSeconds: number;
  /** The cheapest first. */
  readonly ladder: readonly Rung[];
  readonly cores: number;
  readonly coresAfterCut: number;
  /** One for each twin, as long as a phase. */
  readonly traces: readonly Trace[];
}

/** The warm-up, before second 0, is steady. */
export function phaseAt({ phaseSeconds }: Scenario, second: number): Phase {
  return PHASES[Math.max(0, Math.floor(second / phaseSeconds))]!;
}

export function coresIn({ cores, coresAfterCut }: Scenario, phase: Phase): number {
  return phase === "Capacity cut" ? coresAfterCut : cores;
}

export interface Update {
  readonly contender: string;
  readonly twin: number;
  /** When its images were taken. */
  readonly second: number;
  /** None if the twin had named no model. */
  readonly model?: string;
  readonly onTime: boolean;
  /** The share of its images that were classified rightly and on time. */
  readonly score: number;
}

export interface Samples {
  readonly machine: string;
  readonly scenario: Scenario;
  readonly contenders: readonly string[];
  readonly updates: readonly Update[];
  /** For each phase: the cores that each contender's pods used, and those that the whole machine left idle. */
  readonly usage: readonly { readonly used: Readonly<Record<string, number>>; readonly idle: number }[];
}
