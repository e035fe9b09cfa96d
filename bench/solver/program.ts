import type { Highs, Model as Program } from "highs";
import type { Model, Problem } from "../../src/solver/types.js";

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
 * about 1, the CPU as the objective to guide the search, and a stop at the first solution. Returns
 * the variables that are not zero, or undefined when there is no solution.
 */
export function solveProgram(highs: Highs, problem: Problem, threshold: number, mode: Mode): Variable[] | undefined {
  const { twins, capacity, bounds = [] } = problem;
  const cpuUnit = capacity / twins.length || 1;
  const rowLower = [0, ...bounds.map(({ min }) => min ?? 0)];
  const rowUpper = [capacity / cpuUnit, ...bounds.map(({ max }) => max ?? highs.infinity)];
  const addRow = (lower: number, upper: number): number => {
    rowLower.push(lower);
    return rowUpper.push(upper) - 1;
  };
  const variables: Omit<Variable, "value">[] = [];
  const starts = [0];
  const indices: number[] = [];
  const values: number[] = [];

  twins.forEach(({ uplink, features }, twin) => {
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
        starts.push(indices.push(0, ...boundRows, uplinkRow, choiceRow));
      }
    });
  });
  if (variables.length === 0) return undefined;

  const size = { numCols: variables.length, numRows: rowLower.length };
  const data = {
    ...size,
    colCost: variables.map(({ model }) => model.cpu / cpuUnit),
    colLower: variables.map(() => 0),
    colUpper: variables.map(() => 1),
    rowLower,
    rowUpper,
    matrix: { format: "csc", ...size, starts, indices, values } as const,
    ...(!mode.relaxed && { integrality: variables.map(() => highs.constants.variableType.integer) }),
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
