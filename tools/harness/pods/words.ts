import type { KubeClient } from "../../../src/kube/client.js";
import { followLines } from "./follow-lines.js";
import type { Recorder } from "./test-pod.js";
import type { Word } from "./timeline.js";

/** Follows the recorder's log. The function returned gives all that one namespace's pods have said so far. */
export async function followWords(
  client: KubeClient,
  recorder: Recorder,
  namespace: string,
  signal: AbortSignal,
): Promise<() => Word[]> {
  const words: Word[] = [];
  // A pod dates its words by the Node's uptime, which costs it no fork. The quickest to reach the log dates the boot.
  let boot = Infinity;
  const path = `/api/v1/namespaces/${recorder.namespace}/pods/${recorder.name}/log`;
  const take = (line: string): void => {
    const [times = "", speakerNamespace, workload = "", pod = "", uid = "", verb, text = ""] = line.split("\t");
    if (verb === undefined) throw new Error(`The recorder's log has a line that is no pod's word: ${line}`);
    const [logged = "", uptime] = times.split(" ");
    const at = Math.round(Number(uptime) * 1000);
    boot = Math.min(boot, Date.parse(logged) - at);
    if (speakerNamespace === namespace) words.push({ at, workload, pod, uid, verb: verb as Word["verb"], text });
  };
  await followLines(client, { path, query: { follow: "true", timestamps: "true" }, signal }, take, () => {
    throw new Error("The recorder's log has ended, so what the pods say is being lost.");
  });
  return () => words.map((word) => ({ ...word, at: boot + word.at }));
}
