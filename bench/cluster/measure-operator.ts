import { setTimeout as sleep } from "node:timers/promises";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { countServerWrites } from "../../tools/harness/server-writes.js";
import { waitFor } from "../../tools/harness/wait.js";
import { awaitColdStart, LONGEST_MS, type ColdStart } from "./cold-start.js";
import { measureEdit, type EditFigures } from "./edit.js";
import type { Shape } from "./fleet.js";
import { peakMiB } from "./gauges.js";

const IDLE_MS = 10_000;

export interface OperatorFigures {
  readonly coldStart: ColdStart;
  readonly edits: readonly EditFigures[];
  readonly peakMiB: number;
  readonly idleWrites: number;
  readonly restartWrites: number;
}

/** The cold start, and then edits, rest and a restart. */
export async function measureOperator(
  plane: ControlPlane,
  api: Api,
  shape: Shape,
  editCount: number,
  timeSolve: () => Promise<number>,
): Promise<OperatorFigures> {
  const started = performance.now();
  let operator = new OperatorProcess(plane.kubeconfig);
  try {
    const coldStart = await awaitColdStart(operator, api, shape, started);

    const edits: EditFigures[] = [];
    for (let edit = 0, snapshot = coldStart.written; edit < editCount; edit++) {
      let figures: EditFigures;
      const index = 1 + Math.floor((edit * shape.twins) / editCount);
      [figures, snapshot] = await measureEdit(api, operator, snapshot, index, timeSolve);
      edits.push(figures);
    }

    const atRest = await countServerWrites(plane);
    await sleep(IDLE_MS);
    const afterIdle = await countServerWrites(plane);
    const firstPeak = peakMiB(operator);
    await operator.stop();
    operator = new OperatorProcess(plane.kubeconfig);
    await waitFor("a first pass", () => operator.metric("twinpick_reconcile_duration_seconds_count"), LONGEST_MS);
    await sleep(IDLE_MS);
    return {
      coldStart,
      edits,
      peakMiB: Math.max(firstPeak, peakMiB(operator)),
      idleWrites: afterIdle - atRest,
      restartWrites: (await countServerWrites(plane)) - afterIdle,
    };
  } finally {
    await operator.stop("SIGKILL");
  }
}
