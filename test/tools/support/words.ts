import type { Word } from "../../../tools/harness/pods/timeline.js";

/** A pod's name starts with its workload's, as in `a-1`. */
export function stops(seconds: number, pod: string): Word {
  return { at: seconds * 1000, workload: pod.split("-")[0]!, pod, uid: pod, verb: "stops", text: "" };
}

export function runs(seconds: number, pod: string, millicores: number): Word {
  const wear = { model: `m${millicores}`, periodSeconds: 1, config: { cpuMs: String(millicores) } };
  return { ...stops(seconds, pod), verb: "runs", text: JSON.stringify({ features: { wear } }) };
}
