import type { Word } from "../../../tools/harness/pods/timeline.js";

/** A pod's name starts with its workload's, as in `a-1`. */
export function stops(seconds: number, pod: string): Word {
  return { at: seconds * 1000, workload: pod.split("-")[0]!, pod, uid: pod, verb: "stops", text: "" };
}

/** The selection of a model with these costs. One with memory has a base of 10 MiB. */
export function selectionOf(millicores: number, mebibytes?: number): string {
  const memory = mebibytes === undefined ? {} : { memoryMiB: String(mebibytes), baseMiB: "10" };
  const wear = { model: `m${millicores}`, periodSeconds: 1, config: { cpuMs: String(millicores), ...memory } };
  return JSON.stringify({ features: { wear } });
}

export function says(seconds: number, pod: string, verb: Word["verb"], text: string): Word {
  return { ...stops(seconds, pod), verb, text };
}

export function runs(seconds: number, pod: string, millicores: number): Word {
  return says(seconds, pod, "runs", selectionOf(millicores));
}
