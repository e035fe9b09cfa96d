import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { WorkQueue } from "../../src/kube/work-queue.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function queueOf(handle: (key: string) => Promise<unknown> = async () => {}) {
  const runs: string[] = [];
  const run = async (key: string) => void (runs.push(key), await handle(key));
  return {
    runs,
    queue: new WorkQueue({ idleMs: 100, maxDelayMs: 1000, concurrency: 2, handle: run, onError: () => {} }),
  };
}

test("a burst runs once, and one that never ends still runs", async () => {
  const { queue, runs } = queueOf();
  for (let ms = 0; ms < 1500; ms += 50) {
    queue.add("a");
    await vi.advanceTimersByTimeAsync(50);
  }
  expect(runs).toEqual(["a"]);
  await vi.advanceTimersByTimeAsync(5000);
  expect(runs).toEqual(["a", "a"]);
});

test("a nudge runs a key, and never puts off a burst that has ended", async () => {
  const { queue, runs } = queueOf();
  queue.add("a");
  for (let ms = 0; ms < 100; ms += 25) {
    queue.nudge("a");
    await vi.advanceTimersByTimeAsync(25);
  }
  expect(runs).toEqual(["a"]);
  queue.nudge("a");
  await vi.advanceTimersByTimeAsync(100);
  expect(runs).toEqual(["a", "a"]);
});

test("a key added while it runs goes again afterwards, and holds up no other", async () => {
  const { queue, runs } = queueOf((key) => new Promise((resolve) => setTimeout(resolve, key === "slow" ? 5000 : 0)));
  queue.add("slow");
  await vi.advanceTimersByTimeAsync(200);
  queue.add("slow");
  queue.add("quick");
  await vi.advanceTimersByTimeAsync(1000);
  expect([runs, queue.depth]).toEqual([["slow", "quick"], 1]);
  await vi.advanceTimersByTimeAsync(5000);
  expect(runs).toEqual(["slow", "quick", "slow"]);
});

test("a key that fails is tried ever more rarely, until the queue stops", async () => {
  const { queue, runs } = queueOf(() => Promise.reject(new Error("no")));
  queue.add("a");
  await vi.advanceTimersByTimeAsync(10_000);
  expect(runs).toHaveLength(6);
  await queue.stop();
  await vi.advanceTimersByTimeAsync(60_000);
  expect(runs).toHaveLength(6);
});
