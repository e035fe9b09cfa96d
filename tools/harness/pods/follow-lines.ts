import { createInterface } from "node:readline";
import type { KubeClient, Request } from "../../../src/kube/client.js";
import { hasCode } from "../../../src/kube/errors.js";
import { waitFor } from "../wait.js";

const HOUR_MS = 3_600_000;

/** Resolves once the response has begun, and hands over its lines until `signal`. `onEnd` is for an earlier end. */
export async function followLines(
  client: KubeClient,
  request: Request & { readonly signal: AbortSignal },
  take: (line: string) => void,
  onEnd: () => void,
): Promise<void> {
  // The watch cache of a kind that has just been defined answers 429 for a moment.
  const response = await waitFor(request.path, () =>
    client.open({ ...request, timeoutMs: HOUR_MS }).catch((error: unknown) => {
      if (!hasCode(error, 429)) throw error;
      return undefined;
    }),
  );
  createInterface(response)
    .on("line", take)
    .on("error", () => undefined);
  response.on("close", () => {
    if (!request.signal.aborted) onEnd();
  });
}
