import { backoffMs } from "./backoff.js";

const FORGET_AFTER_MS = 10 * 60_000;

export interface Strike {
  /** How many in a row. */
  readonly count: number;
  readonly message: string;
  readonly until: number;
  /** What was being written. Something else may be tried at once. */
  readonly intent: string;
}

/** Spaces out repeated attempts on one object, so that it does not take the others' turn. */
export class RetryLimiter {
  private readonly strikes = new Map<string, Strike>();

  constructor(
    private readonly firstMs: number,
    private readonly capMs: number,
  ) {}

  /** Returns the strikes in a row so far. */
  strike(key: string, intent: string, message: string): number {
    const last = this.strikes.get(key);
    const count = last?.intent === intent ? last.count + 1 : 1;
    this.strikes.set(key, {
      count,
      message,
      intent,
      until: performance.now() + backoffMs(count, this.firstMs, this.capMs),
    });
    return count;
  }

  clear(key: string): void {
    this.strikes.delete(key);
  }

  /** The strike that bars this attempt now, if any. Nearly every key has none, so the intent is asked for last. */
  bar(key: string, intent: () => string): Strike | undefined {
    const strike = this.strikes.get(key);
    return strike && strike.until > performance.now() && strike.intent === intent() ? strike : undefined;
  }

  /** Milliseconds until the first bar that ends after `since` does. Strikes long past are forgotten. */
  nextChance(since: number): number {
    const now = performance.now();
    let soonest = Infinity;
    for (const [key, { until }] of this.strikes) {
      if (until > since) soonest = Math.min(soonest, Math.max(0, until - now));
      else if (now - until > FORGET_AFTER_MS) this.strikes.delete(key);
    }
    return soonest;
  }
}
