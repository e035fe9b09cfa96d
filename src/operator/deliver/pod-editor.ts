import { keyOf } from "../../api/names.js";
import type { PodEdit } from "../../delivery/pod.js";
import { ApiError, hasCode, messageOf } from "../../kube/errors.js";
import { RetryLimiter } from "../../kube/retry-limiter.js";
import type { SlowWrites } from "../../kube/slow-writes.js";
import type { Context } from "../context.js";

/** By name, since a StatefulSet's pod may come back just as it was. */
const keyFor = ({ verb, pod }: PodEdit): string => `${verb} ${keyOf(pod)}`;
const intentOf = ({ pod, patch }: PodEdit): string => (patch ? pod.uid + JSON.stringify(patch) : (pod.revision ?? ""));

/** Writes to pods. One that fails holds up neither its twin's delivery nor its other pods. */
export class PodEditor {
  readonly limiter = new RetryLimiter(1000, 300_000);

  constructor(
    private readonly context: Context,
    private readonly slowWrites: SlowWrites,
  ) {}

  failureOf(edit: PodEdit): string | undefined {
    const key = keyFor(edit);
    return this.slowWrites.has(() => key) ? "" : this.limiter.bar(key, () => intentOf(edit))?.message;
  }

  async apply(edits: readonly PodEdit[]): Promise<void> {
    await Promise.all(edits.map((edit) => this.slowWrites.run(keyFor(edit), this.write(edit))));
  }

  private async write(edit: PodEdit): Promise<void> {
    const { writer, signal, metrics, log } = this.context;
    let failure = "";
    try {
      await writer.pod(edit);
    } catch (error) {
      if (signal.aborted) throw error;
      const isRefusedResize = edit.verb === "resize" && error instanceof ApiError && error.code < 500;
      if (isRefusedResize) {
        failure = hasCode(error, 404)
          ? "this version of Kubernetes cannot resize pods in place; 1.33 can."
          : error.message;
      } else metrics.countError("write");
      log.warn({ pod: keyOf(edit.pod), verb: edit.verb, error: messageOf(error) }, "cannot write to a pod");
    }
    // After a success too: if the same edit is wanted again, something has undone it.
    this.limiter.strike(keyFor(edit), intentOf(edit), failure);
  }
}
