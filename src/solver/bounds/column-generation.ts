import { sameList } from "../lists.js";
import type { Selection } from "../plan.js";
import type { Selector } from "../selector.js";
import { type Column, Master, type Mixture, type Option } from "./master.js";
import { mostCharged, type Question, type Tools } from "./question.js";
import { quotasUsed } from "./tally.js";

/** A branch of the search: this twin uses this bounded model, or does not. */
export interface Rule {
  readonly twin: number;
  readonly quota: number;
  readonly uses: boolean;
}

export interface Relaxed {
  /** No plan that obeys the rules takes less CPU. */
  readonly lower: number;
  /** Absent when `lower` is over the cutoff, the work ran out, or HiGHS failed. */
  readonly mixture?: Mixture;
}

/** Beyond this many twins, neighbours share a row. The optimum stays the same, for a few more passes of a far smaller program. */
const MOST_GROUPS = 256;

/**
 * Solves the master program without listing its columns. Each pass asks every twin's knapsack for its best selection at
 * the bounds' prices, adds the columns that are new, and has HiGHS price the bounds again.
 */
export class ColumnGeneration {
  prices: readonly number[];
  private master?: Master;
  private readonly groupSize: number;
  private readonly columnsOf: Column[][];
  /** For each twin, one option for each set of bounded models met so far. Only the cheapest selection of a set matters. */
  private readonly optionsOf: Option[][];

  constructor(
    private readonly tools: Tools,
    private readonly question: Question,
    private readonly selector: Selector,
  ) {
    const { twins } = question;
    this.prices = question.prices ?? tools.quotas.map(() => 0);
    this.groupSize = Math.ceil(twins.length / MOST_GROUPS);
    this.columnsOf = Array.from({ length: Math.ceil(twins.length / this.groupSize) }, () => []);
    this.optionsOf = twins.map(() => []);
  }

  relax(rules: readonly Rule[], cutoff: number): Relaxed {
    const { tools, question, groupSize } = this;
    const obeys = ({ group, options }: Column): boolean =>
      rules.every(({ twin, quota, uses }) => {
        const option = options[twin - group * groupSize];
        return !option || option.quotas.includes(quota) === uses;
      });
    tools.highs.attempt(() => this.master?.restrict(obeys));

    let lower = 0;
    for (let mixture: Mixture | undefined; ; this.prices = mixture.prices) {
      const best = this.bestOptions(rules);
      if (!best) return { lower: Infinity };
      const charged = mostCharged(tools.quotas, this.prices, question.shortfall, question.twins.length);
      lower = Math.max(lower, best.value - charged);
      // Prices that the box still holds back would refute this question, but be of little use for the next.
      if (lower > cutoff && (mixture?.settled !== false || rules.length > 0)) return { lower };

      const fresh = this.newColumns(best.options);
      if (mixture?.settled && fresh.length === 0) return { lower, mixture };
      mixture = tools.highs.attempt((highs) => {
        this.master ??= new Master({ highs, quotas: tools.quotas }, question, fresh);
        return this.master.solve(fresh, this.selector.work);
      });
      if (!mixture) return { lower };
    }
  }

  dispose(): void {
    if (this.master) this.tools.highs.release(this.master);
  }

  /** Every twin's best option at the current prices, and a lower bound on their priced value. */
  private bestOptions(rules: readonly Rule[]): { options: Option[]; value: number } | undefined {
    const { twins, threshold, bias } = this.question;
    const options: Option[] = [];
    // A demanded model is used for certain, and its knapsack leaves its price out.
    let value = rules.reduce((sum, { quota, uses }) => sum + (uses ? this.prices[quota]! : 0), 0);
    for (const [position, twin] of twins.entries()) {
      const own = rules.filter((rule) => rule.twin === position);
      const priceOf = (quota: number): number => {
        const rule = own.find((candidate) => candidate.quota === quota);
        if (rule) return rule.uses ? -Infinity : Infinity;
        return this.prices[quota]! + (bias?.(position, quota) ?? 0);
      };
      const unaffected = twin.counted.length === 0 ? this.optionsOf[position]![0]?.selection : undefined;
      const selection = unaffected ?? this.selector.atThreshold(twin, threshold, priceOf);
      if (!selection) return undefined;
      value += selection.lower;
      options.push(this.optionOf(position, selection));
    }
    return { options, value };
  }

  private optionOf(twin: number, selection: Selection): Option {
    const quotas = quotasUsed(this.question.twins[twin]!, selection);
    const known = this.optionsOf[twin]!.find((option) => sameList(option.quotas, quotas));
    if (known) return known;
    const cost = quotas.reduce((sum, quota) => sum + (this.question.bias?.(twin, quota) ?? 0), selection.cpu);
    const option = { twin, selection, quotas, cost };
    this.optionsOf[twin]!.push(option);
    return option;
  }

  private newColumns(all: readonly Option[]): Column[] {
    const fresh: Column[] = [];
    this.columnsOf.forEach((columns, group) => {
      const options = all.slice(group * this.groupSize, (group + 1) * this.groupSize);
      if (columns.some((column) => sameList(column.options, options))) return;
      columns.push({ group, options });
      fresh.push({ group, options });
    });
    return fresh;
  }
}
