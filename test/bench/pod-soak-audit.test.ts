import { describe, expect, test } from "vitest";
import { auditRises, type Order } from "../../bench/pod-soak/audit.js";
import { choiceIn } from "../../tools/harness/pods/fleet.js";
import { Timeline, type Word } from "../../tools/harness/pods/timeline.js";
import { runs, says, selectionOf, stops } from "../tools/support/words.js";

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

describe("memory", () => {
  const [large, small, empty] = [selectionOf(20, 90), selectionOf(10, 30), '{"features":{}}'];
  const given = (seconds: number, workload: string, selection: string): Order => {
    const { load } = choiceIn(selection);
    return { at: seconds * 1000, workload, selection, load, byUser: false, stopsFirst: selection === empty };
  };
  const takesUp = (seconds: number, pod: string, selection: string) => [
    says(seconds, pod, "loads", selection),
    says(seconds + 1, pod, "runs", selection),
  ];
  const empties = (seconds: number, pod: string, old: string) => [
    says(seconds, pod, "runs", empty),
    says(seconds + 1, pod, "frees", old),
  ];

  /** The rises that are twinpick's fault, where a holds 100 MiB and b 40 at first, and the capacity is then set. */
  function faults(memory: number, words: Word[], orders: Order[]) {
    const rises = auditRises({
      timeline: new Timeline([...takesUp(1, "a-1", large), ...takesUp(1, "b-1", small), ...words], 100_000),
      orders: [given(0, "a", large), given(0, "b", small), ...orders],
      capacities: [
        { at: 0, limit: { memory: 140 } },
        { at: 5000, limit: { memory } },
      ],
    });
    return rises.flatMap(({ stint, load, verdict }) => (verdict === "twinpick" ? `${stint.pod} ${load.memory}` : []));
  }

  test("a smaller model that loads beside the old one is a rise", () => {
    const shrink = (memory: number) => faults(memory, takesUp(11, "a-1", small), [given(10, "a", small)]);
    expect(shrink(169)).toEqual(["a-1 170"]);
    expect(shrink(170)).toEqual([]);
  });

  test("a model that no longer runs counts until it is freed", () => {
    const swap = (freed: number) =>
      faults(
        170,
        [...takesUp(11, "a-1", small), says(freed, "a-1", "frees", large), ...takesUp(15, "b-1", large)],
        [given(10, "a", small), given(14, "b", large)],
      );
    expect(swap(16)).toEqual(["b-1 260"]);
    expect(swap(13)).toEqual([]);
  });

  test("after a cut, a twin that stopped first may come back smaller, but nobody may take its room", () => {
    const comeback = [...empties(11, "a-1", large), ...takesUp(21, "a-1", small)];
    const [stop, back] = [given(10, "a", empty), given(20, "a", small)];
    expect(faults(50, comeback, [stop, back])).toEqual([]);
    const growth = takesUp(15, "b-1", large);
    expect(faults(140, [...comeback, ...growth], [stop, given(14, "b", large), back])).toEqual(["b-1 170"]);
  });
});
