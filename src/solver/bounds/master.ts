import type { Highs, Model } from "highs";
import type { Selection } from "../plan.js";
import type { Work } from "../work.js";
import { PriceBox } from "./price-box.js";
import type { Question } from "./question.js";
import type { Quota } from "./quotas.js";

/** One whole selection of one twin. */
export interface Option {
  readonly twin: number;
  readonly selection: Selection;
  /** The bounded models that it uses. */
  readonly quotas: readonly number[];
  readonly cost: number;
}

/** One option for each twin of a group. */
export interface Column {
  readonly group: number;
  readonly options: readonly Option[];
}

export interface Mixture {
  /** What one more use of each bounded model would cost the others, in CPU. */
  readonly prices: number[];
  /** False while the box holds a price back. The shares then break that bound. */
  readonly settled: boolean;
  /** The columns in use. Each group's shares add up to 1. */
  readonly shares: readonly { readonly column: Column; readonly share: number }[];
}

/** A column's coefficients, by row. */
type Entries = Map<number, number>;

/** New columns leave the last basis primal feasible. */
const PRIMAL_SIMPLEX = 4;
const STEPS_PER_RUN = 100_000;
const STEPS_PER_ENTRY = 100;

/**
 * Relaxed-(GFIP) over whole selections: mix each group's columns at the least CPU, within the bounds. Every selection
 * fits its uplink, so the rows are one for each bound, one for the shortfall, and one for each group.
 */
export class Master {
  private readonly columns: Column[] = [];
  private readonly model: Model;
  private readonly box: PriceBox;
  /** The CPU that counts as 1. HiGHS's tolerances are absolute, so an average twin's cost is kept near that. */
  private readonly unit: number;
  /** More than the whole budget. */
  private readonly prohibitive: number;
  /** Each bound first has two columns for its breach, from below and above, and then one for its allowed shortfall. */
  private readonly firstColumn: number;
  private entries = 0;

  /** `bases` has one column for each group. Every column is written as its difference from that, which keeps it sparse. */
  constructor(
    private readonly tools: { readonly highs: Highs; readonly quotas: readonly Quota[] },
    { twins, shortfall, budget, prices }: Question,
    private readonly bases: readonly Column[],
  ) {
    const { highs, quotas } = tools;
    this.unit = (budget || leastPositiveCpu(twins) / 4) / twins.length;
    this.prohibitive = 2 * twins.length;
    this.firstColumn = 3 * quotas.length;

    const options = bases.flatMap((base) => base.options);
    const perFeature =
      options.reduce((sum, { cost, selection }) => sum + cost / (selection.items.length || 1), 0) / twins.length;
    const centres = quotas.map((_, quota) => (prices?.[quota] ?? 0) / this.unit);
    this.box = new PriceBox(centres, perFeature / this.unit, this.prohibitive);

    this.model = highs.createModel();
    this.model.options.set({
      output_flag: false,
      presolve: "off",
      dual_feasibility_tolerance: 1e-9,
      simplex_strategy: PRIMAL_SIMPLEX,
    });
    const uses = addUses(new Map(), options, 1);
    const rows = [
      ...quotas.map(({ min, max }, row) => ({ min: min - (uses.get(row) ?? 0), max: max - (uses.get(row) ?? 0) })),
      { min: 0, max: shortfall },
      ...bases.map(() => ({ min: 1, max: 1 })),
    ];
    this.model.addRows({
      lower: Float64Array.from(rows, ({ min }) => min),
      upper: Float64Array.from(rows, ({ max }) => Math.min(max, highs.infinity)),
      matrix: {
        format: "csr",
        numRows: rows.length,
        numCols: 0,
        starts: new Int32Array(rows.length + 1),
        indices: new Int32Array(),
        values: new Float64Array(),
      },
    });
    const breaches = quotas.flatMap((_, row) => [1, -1].map((sign) => new Map([[row, sign]])));
    const shortfalls = quotas.map((_, row) => new Map([[row, 1]]).set(quotas.length, 1));
    this.addColumns([...breaches, ...shortfalls], new Float64Array(this.firstColumn));
  }

  private add(columns: readonly Column[]): void {
    if (columns.length === 0) return;
    const entriesOf = ({ group, options }: Column): Entries => {
      const entries = new Map([[this.tools.quotas.length + 1 + group, 1]]);
      return addUses(addUses(entries, options, 1), this.bases[group]!.options, -1);
    };
    const costOf = ({ options }: Column): number =>
      options.reduce((sum, { cost }) => sum + Math.min(cost / this.unit, this.prohibitive * 1e3), 0);
    this.entries += this.addColumns(columns.map(entriesOf), Float64Array.from(columns, costOf));
    this.columns.push(...columns);
  }

  /** In one call, since a call into HiGHS costs more than a column. Returns how many entries they have. */
  private addColumns(columns: readonly Entries[], cost: Float64Array): number {
    const { quotas, highs } = this.tools;
    const starts = [0];
    const indices: number[] = [];
    const values: number[] = [];
    for (const entries of columns) {
      for (const [row, value] of entries) {
        if (value === 0) continue;
        indices.push(row);
        values.push(value);
      }
      starts.push(indices.length);
    }
    this.model.addCols({
      cost,
      lower: new Float64Array(columns.length),
      upper: new Float64Array(columns.length).fill(highs.infinity),
      matrix: {
        format: "csc",
        numRows: quotas.length + 1 + this.bases.length,
        numCols: columns.length,
        starts: Int32Array.from(starts),
        indices: Int32Array.from(indices),
        values: Float64Array.from(values),
      },
    });
    return indices.length;
  }

  restrict(allows: (column: Column) => boolean): void {
    const { columns, firstColumn } = this;
    this.model.changeColsBounds(
      { kind: "range", from: firstColumn, to: firstColumn + columns.length - 1 },
      new Float64Array(columns.length),
      Float64Array.from(columns, (column) => (allows(column) ? this.tools.highs.infinity : 0)),
    );
  }

  /** Adds the fresh columns and solves. Undefined when the work runs out, or HiGHS fails. */
  solve(fresh: readonly Column[], work: Work): Mixture | undefined {
    this.add(fresh);
    const { model, columns, box } = this;
    const { quotas, highs } = this.tools;
    if (work.exhausted()) return undefined;
    // A bound may be broken at the cost of the box's edge, which keeps its price inside and the program feasible.
    const breachCosts = quotas.map((_, quota) => box.range(quota)).flatMap(([low, high]) => [-low, high]);
    model.changeColsCost({ kind: "range", from: 0, to: breachCosts.length - 1 }, breachCosts);

    const stepsPerIteration = 2000 + this.entries;
    model.options.set("simplex_iteration_limit", Math.min(Math.ceil(work.left / stepsPerIteration), 2 ** 30));
    const { modelStatus } = model.run();
    const iterations = Math.max(0, Number(model.info.get("simplex_iteration_count")));
    work.spend(STEPS_PER_RUN + STEPS_PER_ENTRY * this.entries + stepsPerIteration * iterations);
    if (modelStatus !== highs.constants.modelStatus.optimal) {
      work.reached = true;
      return undefined;
    }

    const { colValue, rowDual } = model.getSolution();
    const prices = quotas.map((_, row) => -rowDual[row]!);
    return {
      prices: prices.map((price) => price * this.unit),
      settled: !box.follow(prices, fresh.length === 0, (quota, side) => colValue[2 * quota + side]! > 1e-7),
      shares: columns.flatMap((column, position) => {
        const share = colValue[this.firstColumn + position]!;
        return share > 1e-9 ? [{ column, share }] : [];
      }),
    };
  }

  /** The model lives in WebAssembly memory, which no garbage collector frees. */
  dispose(): void {
    this.model.dispose();
  }
}

function addUses(uses: Entries, options: readonly Option[], sign: number): Entries {
  for (const { quotas } of options) for (const quota of quotas) uses.set(quota, (uses.get(quota) ?? 0) + sign);
  return uses;
}

function leastPositiveCpu(twins: Question["twins"]): number {
  let least = 1;
  for (const twin of twins) for (const cpu of twin.cpu) if (cpu > 0) least = Math.min(least, cpu);
  return least;
}
