/** A figure moves only by more than this share of itself. */
export const LEAST_MOVE = 0.1;
/** Bad news counts once values are, in all, this far past the least move: at once from a quarter up. It is a CUSUM. */
const EVIDENCE = 0.15;

export interface Temper {
  /** 1 where more is worse, and -1 where less is. */
  readonly worse: 1 | -1;
  /** How long good news has to last. */
  readonly patienceMs: number;
}

/** When a figure follows the values that are measured: bad news at once, good news after a while, and noise never. */
export class Trend {
  /** False for a first figure until a later value is no better. It may have been measured while the model warmed up. */
  isConfirmed = true;
  /** The values that have been on one side of the figure, in a row. */
  private streak:
    { isBad: boolean; since: number; count: number; sum: number; least: number; excess: number } | undefined;

  constructor(private readonly temper: Temper) {}

  begin(value: number): number {
    this.isConfirmed = false;
    this.streak = undefined;
    return value;
  }

  /** The new figure, if it is to move. A move is judged against `scale`. */
  follow(figure: number, value: number, now: number, scale = figure): number | undefined {
    const { worse, patienceMs } = this.temper;
    const move = value === figure ? 0 : (worse * (value - figure)) / scale;
    const earlier = this.streak;
    this.streak = undefined;
    const isBad = move >= -LEAST_MOVE;
    this.isConfirmed ||= isBad;
    if (move > LEAST_MOVE + EVIDENCE) return value;

    const streak =
      earlier?.isBad === isBad ? earlier : { isBad, since: now, count: 0, sum: 0, least: value, excess: 0 };
    streak.count++;
    streak.sum += value;
    streak.least = Math.min(streak.least, value);
    streak.excess += move - LEAST_MOVE;
    if (isBad ? streak.excess > EVIDENCE : now - streak.since >= patienceMs) {
      // A cost averages out over updates. A link's slow moments do not: each makes an update late.
      return worse === 1 ? streak.sum / streak.count : streak.least;
    }
    if (!isBad || streak.excess > 0) this.streak = streak;
    return undefined;
  }
}
