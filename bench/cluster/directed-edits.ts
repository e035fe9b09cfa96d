/**
 * Edits that are certain to shrink or to grow their twin, on a fleet with workloads and on the same fleet without.
 * One that shrinks waits for no other twin: the Deployments use Recreate, and `maxRestarts` is 100%.
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { TwinStatus } from "../../src/api/digital-twin.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { awaitColdStart } from "./cold-start.js";
import { timeEdit } from "./edit.js";
import { withFleet, type Shape } from "./fleet.js";
import { comeToRest } from "./gauges.js";
import { withReadyPods } from "./pods.js";

const LOAD_FACTORS = { shrinking: 0.9, growing: 1.1 };
export type Direction = keyof typeof LOAD_FACTORS;

/** The seconds that the same edit took on each fleet. */
export interface EditPair {
  readonly withWorkloads: number;
  readonly without: number;
}

interface FleetTwin {
  readonly spec: { readonly features: readonly { readonly models: readonly { name: string; cpuTime: string }[] }[] };
  readonly status: TwinStatus;
}

/** Leaves each feature only the model that it runs, at another cost. A new name makes the selection change. */
function scaleLoad({ spec, status }: FleetTwin, factor: number): object[] {
  return spec.features.map(({ models }, index) => {
    const model = models.find(({ name }) => name === status.features![index]!.model)!;
    const cpuTime = `${(parseFloat(model.cpuTime) * factor).toFixed(2)}ms`;
    const value = [{ ...model, name: `${model.name}x`, cpuTime }];
    return { op: "replace", path: `/spec/features/${index}/models`, value };
  });
}

/** Edits the twin at a position in the fleet, and gives the seconds that it took. */
type Editor = (position: number, direction: Direction) => Promise<number>;

function editorOf(api: Api, operator: OperatorProcess, twins: readonly string[]): Editor {
  return async (position, direction) => {
    const name = twins[position]!;
    const patch = scaleLoad((await api.get<FleetTwin>("DigitalTwin", name))!, LOAD_FACTORS[direction]);
    const seconds = await timeEdit(api, name, patch);
    await comeToRest(operator);
    return seconds;
  };
}

function withEditor<Result>(shape: Shape, use: (edit: Editor) => Promise<Result>): Promise<Result> {
  return withFleet(shape, (plane, api) => {
    const serve = async (): Promise<Result> => {
      const operator = new OperatorProcess(plane.kubeconfig);
      try {
        const { written } = await awaitColdStart(operator, api, shape, performance.now());
        const twins = written.statuses.filter(({ kind }) => kind === "DigitalTwin").map(({ name }) => name);
        return await use(editorOf(api, operator, twins));
      } finally {
        await operator.stop("SIGKILL");
      }
    };
    return shape.workloads ? withReadyPods(api, serve) : serve();
  });
}

/** Both fleets stay up and take turns, because the machine's speed drifts. */
export function compareDirectedEdits(shape: Shape, count: number): Promise<Record<Direction, EditPair[]>> {
  return withEditor({ ...shape, workloads: true }, (editWith) =>
    withEditor({ ...shape, workloads: false }, async (editWithout) => {
      // The API server is still collecting what the cold start's snapshot left.
      await sleep(2000);
      const pairs: Record<Direction, EditPair[]> = { shrinking: [], growing: [] };
      for (let edit = 0; edit < 2 * count; edit++) {
        const direction = edit % 2 === 0 ? "shrinking" : "growing";
        const position = Math.floor((edit * shape.twins) / (2 * count));
        const withWorkloads = await editWith(position, direction);
        pairs[direction].push({ withWorkloads, without: await editWithout(position, direction) });
      }
      return pairs;
    }),
  );
}
