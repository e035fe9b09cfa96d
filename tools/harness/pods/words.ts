import { createInterface } from "node:readline";
import type { KubeClient, Request } from "../../../src/kube/client.js";
import type { Recorder } from "./test-pod.js";
import type { Word } from "./timeline.js";

const HOUR_MS = 3_600_000;

/** Hands over each line of a response that goes on until `signal`. Losing it would lose evidence, so that throws. */
export async function followLines(
  client: KubeClient,
  request: Request & { readonly signal: AbortSignal },
  take: (line: string) => void,
): Promise<void> {
  const lost = (cause?: unknown): void => {
    if (!request.signal.aborted) throw new Error(`The stream of ${request.path} ended early.`, { cause });
  };
  const response = await client.open({ ...request, timeoutMs: HOUR_MS });
  createInterface(response).on("line", take).on("error", lost).on("close", lost);
}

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
  await followLines(client, { path, query: { follow: "true", timestamps: "true" }, signal }, (line) => {
    const [times = "", speakerNamespace, workload = "", pod = "", uid = "", verb, text = ""] = line.split("\t");
    if (verb === undefined) throw new Error(`The recorder's log has a line that is no pod's word: ${line}`);
    const [logged = "", uptime] = times.split(" ");
    const at = Math.round(Number(uptime) * 1000);
    boot = Math.min(boot, Date.parse(logged) - at);
    if (speakerNamespace === namespace) words.push({ at, workload, pod, uid, verb: verb as Word["verb"], text });
  });
  return () => words.map((word) => ({ ...word, at: boot + word.at }));
}
