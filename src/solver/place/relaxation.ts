/**
 * The proof behind `upperBound`. Give each tier's capacity any price, and let every twin buy where it pays least. If together
 * they still pay more than all of it is worth, no placement reaches the level.
 */
import type { Work } from "../work.js";
import type { Level } from "./levels.js";
import { admittedOf, formOn, type Layout, NOWHERE, type Pool } from "./pool.js";

const ROUNDS = 40;
const FIRST_STEP = 0.15;
const STEP_DECAY = 0.88;
const NEAR_ENOUGH = 1.03;

export class Relaxation {
  /** The best of the last question, which the next starts from. */
  private prices: number[] | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly work: Work,
  ) {}

  /** Whether no placement that admits as many of each rank as `layout` reaches the level. */
  refutes(level: Level, layout: Layout): boolean {
    const { pool } = this;
    const { twins, tiers, ranks } = pool;
    const room = level.capacity.slice();
    twins.forEach(({ isFixed, home }, twin) => {
      if (isFixed && layout[twin] !== NOWHERE) room[home]! -= level.lower[formOn(pool, twin, home)]!;
    });
    if (room.some((left) => !(left >= 0))) return true;

    const supply = tiers.map((tier) => tier.reduce((sum, server) => sum + room[server]!, 0));
    const widest = tiers.map((tier) => tier.reduce((most, server) => Math.max(most, room[server]!), 0));
    const sizes = new Float64Array(twins.length * tiers.length);
    twins.forEach(({ choice }, twin) => {
      tiers.forEach(([server = 0], tier) => {
        const size = choice.allows[server] ? level.lower[formOn(pool, twin, server)]! : Infinity;
        sizes[twin * tiers.length + tier] = size <= widest[tier]! ? size : Infinity;
      });
    });
    const wanted = ranks
      .filter(([first = 0]) => !twins[first]!.isFixed)
      .map((rank) => ({ rank, count: admittedOf(rank, layout).length }))
      .filter(({ count }) => count > 0);

    const ask = (prices: number[]): Answer => this.answer(prices, sizes, supply, wanted);
    const even = tiers.map(() => 1);
    const starts = tiers.length > 1 ? [even, this.speeds(level), this.prices ?? even] : [even];
    let best = starts.map(ask).reduce((a, b) => (b.overspent > a.overspent ? b : a));
    for (let round = 0, last = best; round < ROUNDS && best.overspent <= 1 && tiers.length > 1; round++) {
      const pressures = last.demand.map((demand, tier) => (demand > 0 ? demand / supply[tier]! : 0));
      if (pressures.every((pressure) => pressure <= 1)) break;
      const step = FIRST_STEP * STEP_DECAY ** round;
      const pull = (tier: number): number => Math.max(-1, Math.min(1, 4 * (pressures[tier]! - last.overspent)));
      last = ask(last.prices.map((price, tier) => Math.max(1e-9, price * Math.exp(step * 4 * pull(tier)))));
      if (last.overspent > best.overspent) best = last;
    }
    this.prices = best.prices;
    return best.overspent > 1 + 1e-12;
  }

  /** Whether, at the last prices, a twin pays little more on a server than on the best that it may use. */
  suits({ size }: Level, twin: number, server: number): boolean {
    const { pool, prices = [] } = this;
    const pays = (on: number): number => size[formOn(pool, twin, on)]! * (prices[pool.tierOf[on]!] ?? 1);
    const { allows } = pool.twins[twin]!.choice;
    return pool.tiers.every(([other = 0]) => !allows[other] || pays(server) <= pays(other) * NEAR_ENOUGH);
  }

  /** The right prices when hardware changes all costs alike. */
  private speeds({ lower }: Level): number[] {
    const { pool } = this;
    const movable = [...pool.twins.keys()].filter((twin) => !pool.twins[twin]!.isFixed);
    return pool.tiers.map(([server = 0]) => {
      const sizes = movable.map((twin) => lower[formOn(pool, twin, server)]!).filter(Number.isFinite);
      return 1 / (sizes.reduce((sum, size) => sum + size, 0) || 1);
    });
  }

  private answer(prices: number[], sizes: Float64Array, supply: readonly number[], wanted: readonly Wanted[]): Answer {
    const demand = prices.map(() => 0);
    const tierOf = new Int32Array(this.pool.twins.length);
    const paid = new Float64Array(tierOf.length).fill(Infinity);
    let spent = 0;
    for (const { rank, count } of wanted) {
      for (const twin of rank) {
        for (let tier = 0; tier < prices.length; tier++) {
          const pays = sizes[twin * prices.length + tier]! * prices[tier]!;
          if (pays >= paid[twin]!) continue;
          paid[twin] = pays;
          tierOf[twin] = tier;
        }
      }
      const buyers = count < rank.length ? rank.toSorted((a, b) => paid[a]! - paid[b]! || 0).slice(0, count) : rank;
      for (const twin of buyers) {
        spent += paid[twin]!;
        demand[tierOf[twin]!]! += sizes[twin * prices.length + tierOf[twin]!]!;
      }
    }
    this.work.spend(sizes.length);
    const worth = supply.reduce((sum, amount, tier) => sum + amount * prices[tier]!, 0);
    return { prices, demand, overspent: spent === Infinity ? spent : spent > 0 ? spent / worth : 0 };
  }
}

interface Wanted {
  readonly rank: readonly number[];
  readonly count: number;
}

interface Answer {
  readonly prices: number[];
  /** By tier. */
  readonly demand: readonly number[];
  /** What the twins pay, over what the capacity is worth. */
  readonly overspent: number;
}
