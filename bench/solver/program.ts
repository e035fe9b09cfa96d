import type { Highs, Model as Program } from "highs";
import type { Amounts, Model, Problem } from "../../src/solver/types.js";

/** The paper's x_{i,k,m}. */
export interface Variable {
  readonly twin: number;
  readonly feature: number;
  readonly model: Model;
  readonly value: number;
}

export interface Mode {
  /** Relaxed-(GFIP), in place of the integer program. */
  readonly relaxed?: boolean;
  /** Turns presolve off. That is slower, but with it HiGHS 1.15 now and then calls a feasible program infeasible. */
  readonly careful?: boolean;
  /** Skips a heuristic whose fixed effort is most of the time of a program with a few twins. */
  readonly tiny?: boolean;
  /** On the clock of `performance.now`. */
  readonly deadline?: number;
}

export class OutOfTime extends Error {}

/**
 * The paper's (GFIP) at one threshold, as HiGHS is best given it: only the models that reach the threshold, rows scaled to
 * about 1, the CPU as the objective to guide the search, and a stop at the first solution. Each shared model has a binary
 * that no use of it may exceed. Returns the variables that are not zero, or undefined when there is no solution.
 */
export function solveProgram(highs: Highs, problem: Problem, threshold: number, mode: Mode): Variable[] | undefined {
  const { twins, capacity, resources = {}, bounds = [] } = problem;
  const cpuUnit = capacity / twins.length || 1;
  const rowLower = [0, ...bounds.map(({ min }) => min ?? 0)];
  const rowUpper = [capacity / cpuUnit, ...bounds.map(({ max }) => max ?? highs.infinity)];
  const addRow = (lower: number, upper: number): number => {
    rowLower.push(lower);
    return rowUpper.push(upper) - 1;
  };
  const limits = Object.entries(resources).map(([name, limit]) => {
    const unit = limit / twins.length || 1;
    return { name, unit, row: addRow(-highs.infinity, limit / unit) };
  });
  /** By shared model: its figures, and a row for each use of it. */
  const shared = new Map<string, { uses: Amounts; rows: number[] }>();
  const variables: Omit<Variable, "value">[] = [];
  const starts = [0];
  const indices: number[] = [];
  const values: number[] = [];

  const addUses = (uses: Amounts | undefined, rows: typeof limits): void => {
    for (const { name, unit, row } of rows) {
      if (!uses?.[name]) continue;
      indices.push(row);
      values.push(uses[name] / unit);
    }
  };

  twins.forEach(({ uplink, features, limits: own = {} }, twin) => {
    const ownLimits = Object.entries(own).map(([name, limit]) => ({
      name,
      unit: limit || 1,
      row: addRow(-highs.infinity, limit ? 1 : 0),
    }));
    const bandwidthUnit = uplink || 1;
    const uplinkRow = addRow(-highs.infinity, uplink / bandwidthUnit);
    features.forEach(({ name, models, minAccuracy = 0 }, feature) => {
      const choiceRow = addRow(1, 1);
      for (const model of models) {
        if (model.accuracy < Math.max(threshold, minAccuracy)) continue;
        const boundRows = bounds.flatMap((bound, row) =>
          bound.feature === name && bound.model === model.name ? [1 + row] : [],
        );
        variables.push({ twin, feature, model });
        values.push(model.cpu / cpuUnit, ...boundRows.map(() => 1), model.bandwidth / bandwidthUnit, 1);
        indices.push(0, ...boundRows, uplinkRow, choiceRow);
        addUses(model.uses, [...limits, ...ownLimits]);
        if (model.shared) {
          const entry = shared.get(model.shared.name) ?? { uses: model.shared.uses, rows: [] };
          shared.set(model.shared.name, entry);
          entry.rows.push(addRow(-highs.infinity, 0));
          indices.push(entry.rows.at(-1)!);
          values.push(1);
        }
        starts.push(indices.length);
      }
    });
  });
  if (variables.length === 0) return undefined;

  for (const { uses, rows } of shared.values()) {
    addUses(uses, limits);
    for (const row of rows) values[indices.push(row) - 1] = -1;
    starts.push(indices.length);
  }

  const costs = [...variables.map(({ model }) => model.cpu / cpuUnit), ...Array.from(shared, () => 0)];
  const size = { numCols: costs.length, numRows: rowLower.length };
  const data = {
    ...size,
    colCost: costs,
    colLower: costs.map(() => 0),
    colUpper: costs.map(() => 1),
    rowLower,
    rowUpper,
    matrix: { format: "csc", ...size, starts, indices, values } as const,
    ...(!mode.relaxed && { integrality: costs.map(() => highs.constants.variableType.integer) }),
  };
  return highs.withModel(data, (program: Program) => {
    program.options.set({ output_flag: false, mip_max_improving_sols: 1, presolve: mode.careful ? "off" : "choose" });
    if (mode.tiny) program.options.set("mip_heuristic_run_feasibility_jump", false);
    if (mode.deadline) program.options.set("time_limit", Math.max(0, mode.deadline - performance.now()) / 1000);
    const { modelStatus } = program.run();
    const { optimal, solutionLimit, infeasible, timeLimit } = highs.constants.modelStatus;
    if (modelStatus === timeLimit) throw new OutOfTime();
    if (modelStatus === infeasible) return undefined;
    if (modelStatus !== optimal && modelStatus !== solutionLimit)
      throw new Error(`HiGHS ended with status ${modelStatus}`);
    const { colValue } = program.getSolution();
    return variables
      .map((variable, column) => ({ ...variable, value: colValue[column]! }))
      .filter(({ value }) => value > 1e-5);
  });
}
