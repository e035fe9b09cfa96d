/** Who may go next on one server, so that its load fits at every moment. Twins are keys, and resources are names. */
import { exceeds, excess, smaller, type Load } from "./load.js";
import { either, NO_FOOTPRINT, Tally, together, totalOf, type Footprint } from "./tally.js";

/** What a twin holds. Room that it gives up counts as free only once it has let go. */
export interface Holding {
  readonly now: Footprint;
  /** Once the change that it has under way has ended. */
  readonly settled?: Footprint;
  /** Once it has also made the shrink that is due, if it can. */
  readonly least?: Footprint;
  /** It has a change under way that will end unaided. One that is letting go of a load need not say so. */
  readonly isChanging?: boolean;
  /** It has one of the places for restarts. */
  readonly isRestarting?: boolean;
  /** It runs its old and new models side by side. */
  readonly isOverlapping?: boolean;
}

/** A change that one twin makes, or several together. Each footprint is that of all of them. */
export interface Change {
  readonly twins: readonly string[];
  /** The most that is held on the way, as things are, and if the old models stop before the new ones start. */
  readonly peak: Footprint;
  readonly peakStoppingFirst: Footprint;
  readonly after: Footprint;
  /** Whether they may stop first to keep any limit, and whether to keep a strict one, when nothing else helps. */
  readonly canStopFirst?: boolean | undefined;
  readonly canStopAsLastResort?: boolean | undefined;
  /** Resources that it takes more of, if only within what it still holds. After a cut, that too has to wait. */
  readonly regrows?: readonly string[];
  /** Nothing that the twins hold is in use beyond `peak`, so the peak replaces their holding. */
  readonly replacesHolding?: boolean;
  /** It needs one of the places for restarts. */
  readonly disrupts?: boolean;
  /** It was granted in an earlier pass. */
  readonly isBooked?: boolean | undefined;
  /** It has no load that this budget is to count. */
  readonly isUncounted?: boolean;
}

export interface Grant {
  readonly stopsFirst: boolean;
  /** Whether it relies on the limits being right. */
  readonly needsRoom: boolean;
}

/**
 * A twin may lack room for its new models, or within a strict limit, room for them beside its old ones. Either wait is
 * hopeless if not even every shrink that is due will end it.
 */
export type Wait =
  | {
      readonly waitsFor: "Room" | "RoomForBoth";
      readonly resource: string;
      readonly amount: number;
      readonly isHopeless: boolean;
    }
  | { readonly waitsFor: "Restart" | "Overlap" };

type Horizon = "now" | "settled" | "least";

export class Budget {
  readonly changing = new Set<string>();
  readonly restarting = new Set<string>();
  readonly overlapping = new Set<string>();
  private readonly tallies = { now: new Tally(), settled: new Tally(), least: new Tally() };

  /** A resource with no limit is free. A strict limit is never exceeded, not even for a moment. */
  constructor(
    private readonly limits: Load,
    readonly maxRestarts: number,
    private readonly isStrict: (resource: string) => boolean = () => false,
  ) {}

  get isOver(): boolean {
    return this.lacking("now", [], NO_FOOTPRINT) !== undefined;
  }

  hold(twin: string, holding: Holding): void {
    const { now, settled = now, least = settled } = holding;
    this.tallies.now.set(twin, now);
    this.tallies.settled.set(twin, settled);
    this.tallies.least.set(twin, least);
    if (holding.isChanging || (settled !== now && exceeds(totalOf(now), totalOf(settled)))) this.changing.add(twin);
    if (holding.isRestarting) this.restarting.add(twin);
    if (holding.isOverlapping) this.overlapping.add(twin);
  }

  /**
   * Booked changes come first. Then the shrinks, since all else waits for them: those that need the least room on their
   * way foremost. Then twins that have nothing yet, and last those that grow.
   */
  inTurn<Item>(items: readonly Item[], changeOf: (item: Item) => Change | undefined): Item[] {
    const ranked = items.map((item) => {
      const change = changeOf(item);
      if (!change || change.isBooked) return { item, rank: 0, need: 0 };
      const [held = {}, peak = {}, after = {}] = [this.tallies.now.of(change.twins), change.peak, change.after].map(
        totalOf,
      );
      if (exceeds(after, held)) return { item, rank: exceeds(held) ? 3 : 2, need: 0 };
      const needs = excess(peak, held).map(
        (name) => ((peak[name] ?? 0) - (held[name] ?? 0)) / (this.limits[name] || 1),
      );
      return { item, rank: 1, need: Math.max(0, ...needs) };
    });
    return ranked.sort((a, b) => a.rank - b.rank || a.need - b.need).map(({ item }) => item);
  }

  /** `isLastResort` is for one change at a time, when no other is under way and none can start. */
  ask(change: Change, isLastResort = false): Grant | Wait {
    const answer = this.findRoom(change, isLastResort);
    const hasPlace = change.twins.some((twin) => this.restarting.has(twin)) || this.restarting.size < this.maxRestarts;
    return "waitsFor" in answer || !change.disrupts || hasPlace ? answer : { waitsFor: "Restart" };
  }

  /** Books a change that starts now. Several twins' load goes in the name of the first, and they share one place. */
  take(change: Change, { stopsFirst }: Grant): void {
    const { twins, peak, peakStoppingFirst, after } = change;
    const [first = "", ...rest] = twins;
    if (change.disrupts && !twins.some((twin) => this.restarting.has(twin))) this.restarting.add(first);
    if (!stopsFirst && exceeds(totalOf(peak), totalOf(peakStoppingFirst))) this.overlapping.add(first);
    if (change.isUncounted) return;
    const now = either(this.tallies.now.of(twins), stopsFirst ? peakStoppingFirst : peak);
    this.hold(first, { now, settled: after });
    for (const twin of rest) this.hold(twin, { now: NO_FOOTPRINT });
  }

  /**
   * Of changes that all wait for room, those that only wait for each other: each needs more of one resource, and holds
   * too much of another. None if the end of all of them would still not make room.
   */
  deadlocked(waiting: readonly Change[]): Change[] {
    const heldBy = ({ twins }: Change): Load => totalOf(this.tallies.now.of(twins));
    const gains = (change: Change): string[] => excess(totalOf(change.after), heldBy(change));
    const trading = waiting.filter((each) => gains(each).length > 0 && exceeds(heldBy(each), totalOf(each.after)));
    const [twins, after] = [trading.flatMap((each) => each.twins), together(trading.map((each) => each.after))];
    return this.lacking("settled", twins, after, trading.flatMap(gains)) === undefined ? trading : [];
  }

  private findRoom(change: Change, isLastResort: boolean): Grant | Wait {
    const { twins, peak, peakStoppingFirst, after, canStopFirst = false, regrows = [] } = change;
    const { canStopAsLastResort = canStopFirst } = change;
    const { now, settled } = this.tallies;
    const doubled = excess(now.total(twins, peak), now.total(twins, peakStoppingFirst));
    const doubledStrictly = doubled.filter(this.isStrict);
    if (change.isUncounted) {
      const stopsFirst = doubledStrictly.length > 0 ? canStopAsLastResort : doubled.length > 0 && canStopFirst;
      return { stopsFirst, needsRoom: false };
    }
    const held = now.of(twins);
    const wait = (resource: string, load: Load): Wait => {
      const isHopeless = this.lacking("least", twins, after) !== undefined;
      return { waitsFor: "Room", resource, amount: load[resource] ?? 0, isHopeless };
    };

    const grown = [...excess(now.total(twins, peakStoppingFirst), now.total()), ...regrows];
    const short = this.lacking("now", twins, peakStoppingFirst, grown) ?? this.lacking("now", twins, held, grown);
    if (short !== undefined) return wait(short, totalOf(after));
    const grows = grown.length > 0;

    const shortOf = (resources: string[]): string | undefined =>
      this.lacking("now", twins, peak, resources) ??
      this.lacking("now", twins, change.replacesHolding ? peak : held, resources);
    const shortForBoth = shortOf(doubled);
    if (shortForBoth === undefined) return { stopsFirst: false, needsRoom: grows || doubled.length > 0 };

    // Old and new models will take less together once the twins' own earlier change has ended.
    const isSettling = exceeds(totalOf(held), totalOf(settled.of(twins)));
    const both = isSettling ? together([settled.of(twins), after]) : peak;
    const overlap = { own: smaller(both.own, peak.own), shared: both.shared };
    // A shrink waits only for what is under way: two that waited for each other would never start.
    const willFit = (resources: string[]): boolean =>
      this.lacking(grows ? "least" : "settled", twins, overlap, resources) === undefined;

    const resource = shortOf(doubledStrictly);
    if (resource !== undefined) {
      if (isLastResort && canStopAsLastResort) return { stopsFirst: true, needsRoom: grows };
      const isHopeless = !canStopAsLastResort && !willFit(doubledStrictly);
      return { waitsFor: "RoomForBoth", resource, amount: totalOf(overlap)[resource] ?? 0, isHopeless };
    }
    if (willFit(doubled)) return wait(shortForBoth, totalOf(overlap));

    // Old and new will never fit together. If they cannot be kept apart, such overloads go one at a time.
    const isNext = canStopFirst || [...this.overlapping].every((twin) => twins.includes(twin));
    return isNext ? { stopsFirst: canStopFirst, needsRoom: grows } : { waitsFor: "Overlap" };
  }

  /** The first of `resources` that would be over its limit, if `twins` had `footprint` in place of what they have. */
  private lacking(
    horizon: Horizon,
    twins: readonly string[],
    footprint: Footprint,
    resources?: string[],
  ): string | undefined {
    return excess(this.tallies[horizon].total(twins, footprint), this.limits).find(
      (resource) => Object.hasOwn(this.limits, resource) && (resources?.includes(resource) ?? true),
    );
  }
}
