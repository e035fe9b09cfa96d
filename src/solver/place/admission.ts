/** Admits as many twins of each rank as it can, the highest rank first. */
import { sameList } from "../lists.js";
import type { Level } from "./levels.js";
import type { Packer } from "./packer.js";
import { formOn, type Layout, NOWHERE } from "./pool.js";

export class PoolAdmission {
  layout: Layout;
  /** Whether no placement admits more. */
  proved = true;
  private readonly level: Level;
  /** Twins that found no room. */
  private readonly refused: number[] = [];

  constructor(private readonly packer: Packer) {
    this.level = packer.levels.at(0);
    this.layout = new Int32Array(packer.pool.twins.length).fill(NOWHERE);
    this.admitRanks(packer.pool.ranks.map((rank) => rank.filter((twin) => this.leastSize(twin) < Infinity)));
    this.layout = packer.withFewMoves(this.level, this.layout);
  }

  /** Infinity when it has no selection on any server that may take it. */
  leastSize(twin: number): number {
    return Math.min(...this.sizes(twin));
  }

  /** On each tier that may take it. */
  private sizes(twin: number): number[] {
    const { pool } = this.packer;
    const { isFixed, home, choice } = pool.twins[twin]!;
    const servers = isFixed ? [home] : pool.tiers.map(([server = 0]) => server).filter((each) => choice.allows[each]);
    return servers.map((server) => this.level.size[formOn(pool, twin, server)]!);
  }

  /** Halving keeps the questions few: most pools take all twins at the first. */
  private admitRanks(ranks: readonly (readonly number[])[]): void {
    const [rank = [], ...rest] = ranks;
    if (rest.length === 0) this.admitRank(rank);
    else if (!this.tryAdding(ranks.flat().filter((twin) => !this.isHopeless(twin)))) {
      this.admitRanks(ranks.slice(0, ranks.length >> 1));
      this.admitRanks(ranks.slice(ranks.length >> 1));
    }
  }

  private admitRank(rank: readonly number[]): void {
    const { isFixed } = this.packer.pool.twins[rank[0] ?? 0] ?? {};
    const sizes = new Map(rank.map((twin) => [twin, isFixed ? 0 : this.leastSize(twin)]));
    const queue = rank.toSorted((a, b) => sizes.get(a)! - sizes.get(b)!);
    // Branching may admit one twin in another's place, which then has not been asked about.
    while (this.admitSome(queue));
  }

  /** Whether it admitted any. */
  private admitSome(queue: readonly number[]): boolean {
    const waiting = queue.filter((twin) => this.layout[twin] === NOWHERE && !this.isHopeless(twin));
    if (waiting.length === 0) return false;
    if (this.tryAdding(waiting)) return true;
    if (waiting.length === 1) return false;
    const halves = [waiting.slice(0, waiting.length >> 1), waiting.slice(waiting.length >> 1)];
    return halves.map((half) => this.admitSome(half)).includes(true);
  }

  private tryAdding(adding: readonly number[]): boolean {
    const isOne = adding.length === 1;
    const request = { level: this.level, start: this.layout, adding };
    let packed = this.packer.pack({ ...request, mayMove: false, effort: 0 });
    if (!packed.layout) packed = this.packer.pack({ ...request, mayMove: true, effort: isOne ? 0.25 : 0.5 });
    this.layout = packed.layout ?? this.layout;
    if (!packed.layout && isOne) {
      this.refused.push(adding[0]!);
      this.proved &&= packed.refuted;
    }
    return packed.layout !== undefined;
  }

  /** Whether a twin that asks for no more was refused. In a small pool, branching has asked for its whole rank. */
  private isHopeless(twin: number): boolean {
    const { pool, bounded, isSmall, levels } = this.packer;
    if (this.refused.length === 0) return false;
    if (isSmall) {
      const equals = pool.twins[twin]!.isFixed ? [twin] : pool.ranks.find((rank) => rank.includes(twin))!;
      return this.refused.some((other) => equals.includes(other));
    }
    const { choice, source } = pool.twins[twin]!;
    const isBounded = bounded.servers.some((server) => choice.allows[server]);
    const sizes = this.sizes(twin);
    const asksNoMore = (other: number): boolean => {
      const earlier = pool.twins[other]!;
      if (earlier.choice !== choice || earlier.isFixed !== pool.twins[twin]!.isFixed) return false;
      const { features, uplink, limits } = earlier.source;
      const isAlike = sameList(features, source.features) && uplink >= source.uplink && limits === source.limits;
      if (isBounded && !isAlike) return other === twin;
      return this.sizes(other).every((size, tier) => size <= sizes[tier]!);
    };
    const isHopeless = this.refused.some(asksNoMore) || levels.selector.work.exhausted();
    if (isHopeless && (isBounded || levels.selector.work.reached)) this.proved = false;
    return isHopeless;
  }
}
