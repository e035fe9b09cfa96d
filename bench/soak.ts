import { Command } from "commander";
import { startControlPlane } from "../tools/control-plane/index.js";
import { soak } from "./soak/run.js";
import { wholeNumber } from "./whole-number.js";

const options = new Command("npm run soak --")
  .option("--edits <count>", "how many edits to make", wholeNumber, 1000)
  .option("--seed <number>", "seeds the edits and the faults", wholeNumber, 1)
  .parse()
  .opts<{ edits: number; seed: number }>();

const started = performance.now();
const onProgress = (done: number): void => {
  if (done % 500 === 0) console.error(`${done} of ${options.edits} edits`);
};
const plane = await startControlPlane();
const result = await soak(plane, { ...options, onProgress }).finally(() => plane.stop());
const { faults, moves, changes, rises, crossedWithCut, overloads, crashes, differences } = result;

console.log(
  `${options.edits} edits with seed ${options.seed}, in ${Math.round((performance.now() - started) / 1000)} s`,
);
console.table({
  "leaders killed": faults.kills,
  "watches cut or expired": faults.watchCuts,
  "watches held back": faults.watchLags,
  "writes or their answers lost": faults.lostWrites,
  "API server restarts": faults.apiServerRestarts,
  ...Object.fromEntries(Object.entries(moves).map(([reason, count]) => [`moves: ${reason}`, count])),
  ...result.limits.rows,
  "pods stopped first": result.stopFirsts,
  "pods stopped first for memory": result.stopFirstsForMemory,
  "ConfigMap changes checked": changes,
  "rises in a server's load": rises,
  "rises that crossed with a capacity cut": crossedWithCut,
  overloads: overloads.length,
  "operator crashes": crashes.length,
  "differences from twinpick plan at the end": differences.length,
});
const failures = [...overloads, ...crashes, ...differences];
for (const failure of failures.slice(0, 20)) console.error(failure);
if (failures.length > 0) process.exitCode = 1;
