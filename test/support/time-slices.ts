import { spawnSync } from "node:child_process";
import { getPriority } from "node:os";

const SCHED_SETATTR: Record<string, number> = { x64: 314, arm64: 274 };
const SCHED_BATCH = 3;
const SLICE_NS = 30e6;

/**
 * Asks Linux (6.12 or later) for long time slices, for this process and those that it starts. Dozens of them share a
 * few cores, and switching every millisecond or two is a tenth of their CPU time. Where it fails, tests are only slower.
 */
export function askForLongTimeSlices() {
  const call = SCHED_SETATTR[process.arch];
  if (process.platform !== "linux" || call === undefined) return;
  // Node has no such call, and `chrt` sets a slice only in its newest versions.
  const attributes = `struct.pack("IIQiIQQQ", 48, ${SCHED_BATCH}, 0, ${getPriority()}, 0, ${SLICE_NS}, 0, 0)`;
  spawnSync("python3", [
    "-c",
    `import ctypes, struct; ctypes.CDLL(None).syscall(${call}, ${process.pid}, ${attributes}, 0)`,
  ]);
}
