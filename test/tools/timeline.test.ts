import { expect, test } from "vitest";
import { Timeline } from "../../tools/harness/pods/timeline.js";
import { runs, says, selectionOf, stops } from "./support/words.js";

const swap = new Timeline(
  [
    runs(0, "a-1", 800),
    runs(0, "b-1", 100),
    runs(10, "a-2", 100),
    runs(12, "b-1", 800),
    stops(15, "a-1"),
    { ...runs(16, "a-2", 800), verb: "file" },
  ],
  20_000,
);

test("a pod runs what it last said, from that instant until it says otherwise", () => {
  const at = (seconds: number) => swap.runningAt(seconds * 1000).map(({ pod, model }) => `${pod} ${model}`);
  expect(at(-1)).toEqual([]);
  expect(at(11.99)).toEqual(["a-1 m800", "b-1 m100", "a-2 m100"]);
  expect(at(12)).toEqual(["a-1 m800", "a-2 m100", "b-1 m800"]);
  expect(swap.running).toEqual({ a: "m100", b: "m800" });
});

test("a load at the capacity fits, and one that lasts counts until now", () => {
  expect(swap.overload(1000)).toEqual({ seconds: 3, peak: 1700 });
  expect(swap.overload(900)).toEqual({ seconds: 5, peak: 1700 });
  expect(swap.overload(800)).toEqual({ seconds: 20, peak: 1700 });
  expect(swap.overload(1000, 14_000)).toEqual({ seconds: 1, peak: 1700 });
  expect(swap.overload(1000, 15_000)).toEqual({ seconds: 0, peak: 900 });
  expect(swap.of("a").overload(800)).toEqual({ seconds: 5, peak: 900 });
});

test("a pod holds a model's memory from before it runs it until it has freed it, or has ended", () => {
  const [large, small] = [selectionOf(800, 100), selectionOf(100, 30)];
  const reload = new Timeline(
    [
      says(0, "a-1", "loads", large),
      says(1, "a-1", "runs", large),
      says(5, "a-1", "loads", small),
      says(6, "a-1", "runs", small),
      says(8, "a-1", "frees", large),
      stops(9, "a-1"),
    ],
    10_000,
  );
  expect(reload.stints.map(({ load }) => load)).toEqual([
    { memory: 110 },
    { cpu: 800, memory: 110 },
    { cpu: 800, memory: 140 },
    { cpu: 100, memory: 140 },
    { cpu: 100, memory: 40 },
  ]);
  expect(reload.secondsOver({ memory: 110 })).toBe(3);
  expect(reload.secondsOver({ memory: 0 })).toBe(9);
});
