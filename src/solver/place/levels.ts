/**
 * At a given floor each twin needs some least amount of a resource, which makes placement a question of bin packing.
 * Twins are packed by the resource that is scarcest there. Servers with other limits have the last word: see `bounded.ts`.
 */
import { mergeBounds } from "../bounds/quotas.js";
import { type FlatTwin, flattenTwins } from "../flat-twin.js";
import type { Selection } from "../plan.js";
import type { Prices } from "../prices.js";
import { amountIn, CPU, readResources, withSlack } from "../resources.js";
import { firstItems, type Selector } from "../selector.js";
import { readOptions } from "../validate.js";
import type { Pool } from "./pool.js";

export interface Level {
  readonly threshold: number;
  /** The one that the amounts below are of. */
  readonly resource: number;
  /** By form. Infinity where no selection reaches the threshold. */
  readonly size: Float64Array;
  /** No selection that reaches the threshold takes less. */
  readonly lower: Float64Array;
  /** By server. */
  readonly capacity: Float64Array;
}

/** By resource, and then by form. */
type Selections = readonly (readonly (Selection | undefined)[])[];

export class Levels {
  /** In the order of the pool's forms. */
  readonly forms: readonly FlatTwin[];
  private readonly known: { readonly level: Level; readonly selections: Selections }[] = [];
  /** By resource, and then by server. */
  private readonly capacities: readonly Float64Array[];
  /** Of the CPU, with overcommit. Admission never uses that. */
  private readonly ceiling: Float64Array;
  /** By resource: prices under which a selection's value is what it takes of that one. */
  private readonly prices: readonly (Prices | undefined)[];

  constructor(
    private readonly pool: Pool,
    readonly selector: Selector,
  ) {
    const { forms, servers } = pool;
    // One server without a limit would make the pool's supply endless.
    const isLimited = (name: string): boolean =>
      servers.every(({ resources = {} }) => Object.hasOwn(resources, name) && resources[name]! < Infinity);
    const names = Object.keys(servers[0]?.resources ?? {}).filter(isLimited);
    const resources = readResources(forms, Object.fromEntries(names.map((name) => [name, 0])));
    const flat = new Map(flattenTwins(forms, mergeBounds([], 0), resources).map((twin) => [twin.source, twin]));
    this.forms = forms.map((form) => flat.get(form)!);
    this.capacities = resources.names.map((name, resource) =>
      Float64Array.from(servers, (server) =>
        withSlack(resource === CPU ? server.capacity : amountIn(server.resources, name)),
      ),
    );
    this.prices = resources.names.map((_, resource, all) =>
      resource === CPU ? undefined : { resources: all.map((_, each) => Number(each === resource)) },
    );
    this.ceiling = Float64Array.from(servers, ({ capacity, options = {} }) => {
      const { allowOvercommit, epsilon } = readOptions(options);
      return withSlack(capacity * (allowOvercommit ? 1 + epsilon : 1));
    });
  }

  at(threshold: number): Level {
    const position = this.known.findLastIndex(({ level }) => level.threshold <= threshold);
    const below = this.known[position];
    if (below?.level.threshold === threshold) return below.level;
    const selections = this.prices.map((prices, resource) =>
      this.forms.map((twin, form) => {
        // A selection stays the cheapest for as long as it stays allowed.
        const before = below?.selections[resource]![form];
        const stands = below && (before?.floor ?? Infinity) >= threshold;
        return stands ? before : this.selector.atThreshold(twin, threshold, prices);
      }),
    );
    const levels = selections.map((chosen, resource): Level => {
      const [size, lower] = [new Float64Array(chosen.length), new Float64Array(chosen.length)];
      chosen.forEach((selection, form) => {
        size[form] = selection ? amountOf(selection, resource) : Infinity;
        lower[form] = selection?.lower ?? Infinity;
      });
      const capacity = resource === CPU && threshold > 0 ? this.ceiling : this.capacities[resource]!;
      return { threshold, resource, size, lower, capacity };
    });
    const level = levels.reduce((scarcest, each) =>
      this.pressureOf(each) > this.pressureOf(scarcest) ? each : scarcest,
    );
    this.known.splice(position + 1, 0, { level, selections });
    return level;
  }

  /** What `below` comes to when each feature goes as far towards `aim` as its models do, if the uplink carries that. */
  towards(aim: number, below: Level): Level {
    const { resource } = below;
    const size = below.size.map((least, form) => {
      const twin = this.forms[form]!;
      const first = firstItems(twin, aim).map((item, feature) => Math.min(item, twin.starts[feature + 1]! - 1));
      const selection = least < Infinity ? this.selector.from(twin, first, this.prices[resource]) : undefined;
      return selection ? Math.max(least, amountOf(selection, resource)) : least;
    });
    return { ...below, size };
  }

  /** What the twins take at least, over what the pool has. */
  private pressureOf({ size, capacity }: Level): number {
    const sizes = this.pool.twins.map(({ forms }) => Math.min(...forms.map((form) => size[form]!)));
    const demand = sizes.reduce((sum, least) => (least < Infinity ? sum + least : sum), 0);
    return demand && demand / capacity.reduce((sum, amount) => sum + amount, 0);
  }
}

const amountOf = ({ cpu, loads }: Selection, resource: number): number => loads[resource] ?? cpu;
