import { finding, isCause, type Finding } from "../api/conditions.js";
import type { ServerStatus } from "../api/execution-server.js";
import { roundAccuracy } from "../api/features.js";
import type { Amounts } from "../api/resources.js";
import { isAbove, formatCores, formatRate } from "../api/units.js";
import { leastCapacity } from "../solver/least-capacity.js";
import { solveCounting } from "../solver/solve.js";
import type { Bottleneck, Constraint, Limit, Solution, TwinResult } from "../solver/types.js";
import { boundsFinding } from "./bounds.js";
import { setAside, type Decision } from "./decision.js";
import { statedLimit } from "./limits.js";
import { buildProblem, type ServerInput } from "./problem.js";
import { describeRejection } from "./rejections.js";
import { allowsNamespace, capacityFor, cpuCeiling, type ResolvedServer } from "./resolve-server.js";
import type { ResolvedTwin } from "./resolve-twin.js";
import { selectionText } from "./selection.js";
import { solveMeasured } from "./solve-measured.js";
import { selectionUses, statesMemory, totalUses } from "./uses.js";

const LISTED_CONSTRAINTS = 10;

export interface ServerPlan {
  /** By twin, as namespace/name. */
  readonly decisions: ReadonlyMap<string, Decision>;
  /** The server's status, less its generation and conditions. */
  readonly summary: Omit<ServerStatus, "observedGeneration" | "conditions">;
  /** AllAdmitted and BoundsSatisfied. */
  readonly findings: readonly Finding[];
  /** In cores, reserved loads included. */
  readonly cpuUsed: number;
  /** The same for every other resource. */
  readonly uses: Amounts;
  /** Whether measured costs put even the cheapest models past the capacity. */
  readonly isOverloaded: boolean;
  /** The cores that were left for each twin rejected as InsufficientCPU, and the cores that it needs. */
  readonly shortfalls: ReadonlyMap<string, { readonly needs: number; readonly available: number }>;
  /** The solver's counted work. */
  readonly steps: number;
}

/** Each twin's last decision. An edit leaves nearly all of them as they were, and their texts are dear to make. */
const decided = new WeakMap<ResolvedTwin, { readonly decision: Decision; readonly limitedBy: readonly Limit[] }>();

function stillStands(
  { assignment }: Decision,
  limits: readonly Limit[],
  result: TwinResult,
  server: ResolvedServer,
): boolean {
  return (
    assignment?.server === server.key &&
    assignment.cpu === result.cpu &&
    assignment.features.every(
      ({ model }, index) => model === result.models[index] && limits[index] === result.limitedBy[index],
    )
  );
}

function marked(decision: Decision, twin: ResolvedTwin): Decision {
  return statesMemory(twin) ? { ...decision, statesMemory: true } : decision;
}

function decide(twin: ResolvedTwin, result: TwinResult, server: ResolvedServer): Decision {
  if (result.rejection) return marked(setAside(describeRejection(result.rejection, server), undefined), twin);
  const last = decided.get(twin);
  if (last && stillStands(last.decision, last.limitedBy, result, server)) return last.decision;
  const choices = twin.features.map((feature, index) => {
    const model = feature.models.find(({ name }) => name === result.models[index]);
    if (!model) throw new Error(`the solver chose no model for feature ${feature.name} of ${result.name}`);
    return { feature, model };
  });
  const features = choices.map(({ feature, model }, index) => ({
    name: feature.name,
    model: model.name,
    accuracy: model.accuracy,
    ...statedLimit(result.limitedBy[index] ?? "BestModel"),
  }));
  const uses = selectionUses(
    twin,
    choices.map(({ model }) => model),
  );
  const assignment = {
    server: server.key,
    cpu: result.cpu,
    ...(uses && { uses }),
    uplink: formatRate(result.bandwidth),
    features,
  };
  const decision = marked({ assignment, selection: selectionText(choices) }, twin);
  decided.set(twin, { decision, limitedBy: result.limitedBy });
  return decision;
}

function describeBottleneck(
  bottleneck: Bottleneck,
  capacityToPlan: (cpu: number) => number,
): ServerStatus["bottleneck"] {
  const describe = ({ twin, feature, limitedBy, needs }: Constraint): NonNullable<ServerStatus["bottleneck"]> => ({
    twin,
    feature,
    ...statedLimit(limitedBy),
    ...(needs !== undefined && {
      needs: limitedBy === "Uplink" ? formatRate(needs) : formatCores(capacityToPlan(needs)),
    }),
  });
  const { nextAccuracy, also } = bottleneck;
  return {
    ...describe(bottleneck),
    ...(nextAccuracy !== undefined && { nextAccuracy }),
    ...(also.length > 0 && { also: also.slice(0, LISTED_CONSTRAINTS).map(describe), alsoCount: also.length }),
  };
}

function roundMean(mean: number): number {
  return Number(mean.toFixed(6));
}

function describeFloor(solution: Solution, capacityToPlan: (cpu: number) => number): ServerPlan["summary"] {
  const { algorithm, minAccuracy, upperBound, meanAccuracy, optimal, bottleneck, bestPlan } = solution;
  if (minAccuracy === null || upperBound === null || meanAccuracy === null) return { algorithm };
  return {
    algorithm,
    minAccuracy,
    floor: roundAccuracy(minAccuracy),
    upperBound,
    optimal,
    meanAccuracy: roundMean(meanAccuracy),
    ...(bestPlan && { bestPlan: { ...bestPlan, meanAccuracy: roundMean(bestPlan.meanAccuracy) } }),
    ...(bottleneck && { bottleneck: describeBottleneck(bottleneck, capacityToPlan) }),
  };
}

function admissionFinding(admitted: number, rejected: number): Finding {
  return rejected === 0
    ? finding("AllAdmitted", true, { reason: "AllAdmitted", message: "Every twin is admitted." })
    : finding("AllAdmitted", false, {
        reason: "TwinsRejected",
        message: `Rejected: ${rejected} of ${admitted + rejected}. Each twin's Admitted condition says why.`,
      });
}

/** The one path from resources to a plan, for the operator and the command line alike. */
export async function planServer(input: ServerInput): Promise<ServerPlan> {
  const { server } = input;
  const { problem, declared, options, candidates, reserved, reservedCPU, setAside: aside } = buildProblem(input);
  const { solution, steps } = await (declared
    ? solveMeasured(problem, declared, options)
    : solveCounting(problem, options));

  const decisions = new Map(aside);
  const shortfalls = new Map<string, { needs: number; available: number }>();
  const assignments = [...reserved];
  for (const [index, twin] of candidates.entries()) {
    const result = solution.twins[index];
    if (!result) throw new Error("the solver left out a twin");
    const decision = decide(twin, result, server);
    decisions.set(result.name, decision);
    if (decision.assignment) assignments.push(decision.assignment);
    if (result.rejection?.reason === "InsufficientCPU") shortfalls.set(result.name, result.rejection);
  }

  // Twins that may not join leave no trace on the server, so that they cannot even raise its alerts.
  const insiders = input.members.filter(({ namespace }) => allowsNamespace(server, namespace));
  const offering = insiders.flatMap(({ twin }) => (isCause(twin) ? [] : twin));
  const admitted = assignments.length - reserved.length;
  const rejected = insiders.length - admitted;
  const { warning } = solution;
  const cpuUsed = solution.cpu + reservedCPU;
  const cpu = {
    capacity: formatCores(server.capacity),
    // A load that fits by the tolerance alone would be rounded up past the capacity.
    used: formatCores(isAbove(cpuUsed, server.capacity) ? cpuUsed : Math.min(cpuUsed, server.capacity)),
    ...(reservedCPU > 0 && { reserved: formatCores(reservedCPU) }),
    ...(server.margin !== undefined && { margin: formatCores(server.capacity * server.margin) }),
  };
  return {
    decisions,
    summary: {
      ...describeFloor(solution, (needs) => capacityFor(server, needs + reservedCPU)),
      cpu,
      twins: { admitted, rejected },
      ...(warning && { warning }),
    },
    findings: [
      admissionFinding(admitted, rejected),
      boundsFinding(server.spec.modelBounds ?? [], assignments, offering),
    ],
    cpuUsed,
    uses: totalUses(assignments.map(({ uses }) => uses)) ?? {},
    isOverloaded: declared !== undefined && isAbove(cpuUsed, cpuCeiling(server)),
    shortfalls,
    steps,
  };
}

/** The least capacity, in cores, at which the server's floor reaches `target`. Null when none does. */
export async function leastServerCapacity(input: ServerInput, target: number): Promise<number | null> {
  const { problem, declared, options, reservedCPU } = buildProblem(input);
  const cpu = await leastCapacity(problem, target, options);
  if (cpu === null) return null;
  const toAdmit = declared ? ((await leastCapacity(declared, 0, options)) ?? 0) : 0;
  return Math.max(capacityFor(input.server, cpu + reservedCPU), toAdmit + reservedCPU);
}
