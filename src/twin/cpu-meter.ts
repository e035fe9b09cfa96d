/** User and system time of all the process's threads. */
export function processCpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * Node.js can read only the whole process's CPU time. So each stretch of it is split equally among the updates
 * under way, and an update during which a model was loading or unloading gets no figure at all.
 */
export class CpuMeter {
  private readonly updates = new Set<{ seconds: number; disturbed: boolean }>();
  private chores = 0;
  private lastReading = 0;

  /** Starts on an update. The function that it returns ends it, and gives its CPU seconds if they are known. */
  start(): () => number | undefined {
    const update = { seconds: 0, disturbed: this.chores > 0 };
    this.share();
    this.updates.add(update);
    return () => {
      this.share();
      this.updates.delete(update);
      return update.disturbed ? undefined : update.seconds;
    };
  }

  /** Runs work for which no update may be billed. */
  async exclude<Result>(chore: () => Result): Promise<Awaited<Result>> {
    for (const update of this.updates) update.disturbed = true;
    this.chores++;
    try {
      return await chore();
    } finally {
      this.chores--;
    }
  }

  private share(): void {
    const reading = processCpuSeconds();
    for (const update of this.updates) update.seconds += (reading - this.lastReading) / this.updates.size;
    this.lastReading = reading;
  }
}
