import type { Tally } from "./bounds/tally.js";
import type { FlatTwin } from "./flat-twin.js";
import { type Selection, withSlack } from "./plan.js";
import { applyPrices } from "./selector.js";
import type { Limit } from "./types.js";

/**
 * What keeps each feature from a better model while the twin's other features stay as accurate as they are.
 * The spare CPU plays no part, so a change elsewhere on the server seldom changes the answer.
 */
export function limitsOf(twin: FlatTwin, selection: Selection, tally: Tally): Limit[] {
  const free = liftable(twin, selection, twin.cpu);
  let confined = free;
  const prices = tally.confine(twin, selection);
  if (prices) {
    const values = new Float64Array(twin.cpu.length);
    applyPrices(twin, prices, values);
    confined = liftable(twin, selection, values);
  }
  return selection.items.map((item, feature) => {
    if (twin.accuracy[item] === twin.accuracy[twin.starts[feature + 1]! - 1]) return "BestModel";
    if (!free[feature]) return "Uplink";
    return confined[feature] ? "CPU" : "ModelBound";
  });
}

/** For each feature, whether the uplink has room for a better model among the items of finite value. */
function liftable(
  { starts, accuracy, bandwidth, uplink }: FlatTwin,
  { items }: Selection,
  values: Float64Array,
): boolean[] {
  const extras: number[] = [];
  let least = 0;
  for (let feature = 0; feature < items.length; feature++) {
    const level = accuracy[items[feature]!]!;
    let asGood = Infinity;
    let better = Infinity;
    for (let item = starts[feature + 1]! - 1; item >= starts[feature]! && accuracy[item]! >= level; item--) {
      if (bandwidth[item]! < asGood && values[item]! < Infinity) asGood = bandwidth[item]!;
      if (accuracy[item]! > level) better = asGood;
    }
    least += asGood;
    extras.push(better - asGood);
  }
  const room = withSlack(uplink) - least;
  return extras.map((extra) => extra < Infinity && extra <= room);
}
