import pLimit from "p-limit";
import type { WorkloadSpec } from "../../api/digital-twin.js";
import type { PodView } from "../../delivery/objects/pod.js";
import { messageOf } from "../../kube/errors.js";
import type { Reading } from "./reading.js";
import { scrape } from "./scrape.js";

const AT_ONCE_IN_A_LANE = 16;
const SLOW_MS = 250;
/** A pod that keeps failing is asked after this many failures only every so often. */
const FAILURES_TO_BACK_OFF = 3;
const BACKED_OFF_MS = 10_000;

/** How a pod has answered so far. */
export interface PodHealth {
  lane: "new" | "quick" | "slow";
  askedAt: number;
  heardAt: number;
  failures: number;
  error: string;
}

export function newHealth(now: number): PodHealth {
  return { lane: "new", askedAt: -Infinity, heardAt: now, failures: 0, error: "" };
}

export function keepsFailing({ failures }: PodHealth): boolean {
  return failures >= FAILURES_TO_BACK_OFF;
}

/** Reads pods. Those that are new, quick and slow queue apart, so that no number of silent ones holds up the others. */
export class PodReader {
  private readonly lanes = {
    new: pLimit(AT_ONCE_IN_A_LANE),
    quick: pLimit(AT_ONCE_IN_A_LANE),
    slow: pLimit(AT_ONCE_IN_A_LANE),
  };

  constructor(
    private readonly signal: AbortSignal,
    private readonly count: (result: "ok" | "failed") => void,
  ) {}

  /** Undefined when there is no good answer, of which `health` then tells. */
  async read(
    { ip = "" }: PodView,
    { port, path }: NonNullable<WorkloadSpec["metrics"]>,
    health: PodHealth,
  ): Promise<Reading | undefined> {
    if (keepsFailing(health) && performance.now() - health.askedAt < BACKED_OFF_MS) return undefined;
    return this.lanes[health.lane](async () => {
      health.askedAt = performance.now();
      try {
        const reading = await scrape({ host: ip, port, path }, this.signal);
        const heardAt = performance.now();
        Object.assign(health, { lane: heardAt - health.askedAt < SLOW_MS ? "quick" : "slow", heardAt, failures: 0 });
        this.count("ok");
        return reading;
      } catch (error) {
        // A port that is not open yet says so at once, and takes nobody's turn.
        if (performance.now() - health.askedAt >= SLOW_MS) health.lane = "slow";
        Object.assign(health, { failures: health.failures + 1, error: messageOf(error) });
        this.count("failed");
        return undefined;
      }
    });
  }
}
