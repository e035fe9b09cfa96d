import { expect, test } from "vitest";
import { auditRises, type Order } from "../../bench/pod-soak/audit.js";
import { Timeline, type Word } from "../../tools/harness/pods/timeline.js";
import { runs, stops } from "../tools/support/words.js";

function order(seconds: number, workload: string, millicores: number, byUser = false): Order {
  return {
    at: seconds * 1000,
    workload,
    load: { cpu: millicores },
    byUser,
    selection: runs(0, workload, millicores).text,
  };
}

/** The verdicts on a one-core server, on which a runs 800m and b 100m at first. */
function verdicts(words: Word[], orders: Order[], cut?: { seconds: number; millicores: number }) {
  const rises = auditRises({
    timeline: new Timeline([runs(1, "a-1", 800), runs(1, "b-1", 100), ...words], 100_000),
    orders: [order(0, "a", 800), order(0, "b", 100), ...orders],
    capacities: [
      { at: 0, limit: { cpu: 1000 } },
      ...(cut ? [{ at: cut.seconds * 1000, limit: { cpu: cut.millicores } }] : []),
    ],
  });
  return rises.slice(2).map(({ stint, verdict }) => `${stint.pod} ${verdict}`);
}

test("growth beside a pod that is slow to stop is twinpick's", () => {
  const swap = (stop: number) => [runs(11, "a-2", 100), stops(stop, "a-1"), runs(14, "b-1", 800)];
  const orders = [order(10, "a", 100), order(13, "b", 800)];
  expect(verdicts(swap(15), orders)).toEqual(["a-2 fits", "b-1 twinpick"]);
  expect(verdicts(swap(12), orders)).toEqual(["a-2 fits", "b-1 fits"]);
});

test("after a cut, a smaller pod may follow the old one, but not run beside it", () => {
  const cut = { seconds: 5, millicores: 150 };
  expect(verdicts([stops(11, "a-1"), runs(12, "a-2", 100)], [order(10, "a", 100)], cut)).toEqual([]);
  expect(verdicts([runs(11, "a-2", 100), stops(12, "a-1")], [order(10, "a", 100)], cut)).toEqual(["a-2 twinpick"]);
});

test("growth that a cut overtakes is the user's, and growth delivered after it is twinpick's", () => {
  const growth = (seconds: number) =>
    verdicts([runs(12, "b-1", 200)], [order(10, "b", 200)], { seconds, millicores: 900 });
  expect(growth(11)).toEqual(["b-1 user"]);
  expect(growth(5)).toEqual(["b-1 twinpick"]);
});

test("a rollback's pod is the user's, and growth delivered on top of it is twinpick's", () => {
  const rollback = [runs(11, "b-2", 800), runs(21, "a-1", 900)];
  expect(verdicts(rollback, [order(10, "b", 800, true), order(20, "a", 900)])).toEqual(["b-2 user", "a-1 twinpick"]);
  expect(verdicts(rollback, [order(9, "a", 900), order(10, "b", 800, true)])).toEqual(["b-2 user", "a-1 user"]);
});

test("the room of a workload that is between two pods is not free", () => {
  const restart = [stops(11, "a-1"), runs(13, "b-1", 800), runs(14, "a-2", 700)];
  expect(verdicts(restart, [order(10, "a", 700), order(12, "b", 800)])).toEqual(["b-1 twinpick"]);
});
