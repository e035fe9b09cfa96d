/** At a given floor each twin has one least CPU, which makes placement a question of bin packing. */
import { mergeBounds } from "../bounds/quotas.js";
import { type FlatTwin, flattenTwins } from "../flat-twin.js";
import { type Selection, withSlack } from "../plan.js";
import { firstItems, type Selector } from "../selector.js";
import { readOptions } from "../validate.js";
import type { Pool } from "./pool.js";

export interface Level {
  readonly threshold: number;
  /** By form. Infinity where no selection reaches the threshold. */
  readonly cpu: Float64Array;
  /** No selection that reaches the threshold takes less. */
  readonly lower: Float64Array;
  /** By server. */
  readonly capacity: Float64Array;
}

type Selections = readonly (Selection | undefined)[];

export class Levels {
  /** In the order of the pool's forms. */
  readonly forms: readonly FlatTwin[];
  private readonly known: { readonly level: Level; readonly selections: Selections }[] = [];
  private readonly capacity: Float64Array;
  /** Admission never overcommits. */
  private readonly ceiling: Float64Array;

  constructor(
    { forms, servers }: Pool,
    readonly selector: Selector,
  ) {
    const flat = new Map(flattenTwins(forms, mergeBounds([], 0)).map((twin) => [twin.source, twin]));
    this.forms = forms.map((form) => flat.get(form)!);
    this.capacity = Float64Array.from(servers, ({ capacity }) => withSlack(capacity));
    this.ceiling = Float64Array.from(servers, ({ capacity, options = {} }) => {
      const { allowOvercommit, epsilon } = readOptions(options);
      return withSlack(capacity * (allowOvercommit ? 1 + epsilon : 1));
    });
  }

  at(threshold: number): Level {
    const position = this.known.findLastIndex(({ level }) => level.threshold <= threshold);
    const below = this.known[position];
    if (below?.level.threshold === threshold) return below.level;
    const [cpu, lower] = [new Float64Array(this.forms.length), new Float64Array(this.forms.length)];
    const selections = this.forms.map((twin, form) => {
      // A selection stays the cheapest for as long as it stays allowed.
      const before = below?.selections[form];
      const stands = below && (before?.floor ?? Infinity) >= threshold;
      const selection = stands ? before : this.selector.atThreshold(twin, threshold);
      cpu[form] = selection?.cpu ?? Infinity;
      lower[form] = selection?.lower ?? Infinity;
      return selection;
    });
    const level = { threshold, cpu, lower, capacity: threshold > 0 ? this.ceiling : this.capacity };
    this.known.splice(position + 1, 0, { level, selections });
    return level;
  }

  /** What `below` comes to when each feature goes as far towards `aim` as its models do, if the uplink carries that. */
  towards(aim: number, below: Level): Level {
    const cpu = below.cpu.map((least, form) => {
      const twin = this.forms[form]!;
      const first = firstItems(twin, aim).map((item, feature) => Math.min(item, twin.starts[feature + 1]! - 1));
      return least === Infinity ? least : Math.max(least, this.selector.from(twin, first)?.cpu ?? 0);
    });
    return { ...below, cpu };
  }
}
