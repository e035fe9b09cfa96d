const PATIENCE_MS = 1000;
/** With this many unanswered, it is the API server that hangs, and more would not help. */
const MOST_PENDING = 64;

/** Lets a batch go on past a write that hangs, and keeps track of that write until it ends. */
export class SlowWrites {
  private readonly pending = new Map<string, Promise<unknown>>();

  /** `onEnd` hears of the end of each write that was left behind, whatever its result. */
  constructor(private readonly onEnd: () => void) {}

  get isFull(): boolean {
    return this.pending.size >= MOST_PENDING;
  }

  /** Nearly always nothing is pending, so the key is asked for last. */
  has(key: () => string): boolean {
    return this.pending.size > 0 && this.pending.has(key());
  }

  /** Settles with the write, or resolves without it after a second. */
  run(key: string, write: Promise<unknown>): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        const forget = (): void => {
          this.pending.delete(key);
          this.onEnd();
        };
        this.pending.set(key, write.then(forget, forget));
        resolve(undefined);
      }, PATIENCE_MS);
      write.then(resolve, reject).finally(() => clearTimeout(timer));
    });
  }

  async drain(): Promise<void> {
    await Promise.all(this.pending.values());
  }
}
