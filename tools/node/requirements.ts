import { existsSync } from "node:fs";
import { runCommand } from "../control-plane/index.js";

/** Why this machine cannot run a node, or undefined if it can. */
export async function whyNoNode(): Promise<string | undefined> {
  if (process.platform !== "linux") return "it needs Linux";
  if (process.getuid?.() !== 0) return "it needs root";
  if (!existsSync("/dev/kmsg")) return "the kubelet needs /dev/kmsg, which an unprivileged container lacks";
  if (existsSync("/sys/fs/cgroup/cgroup.controllers") && !existsSync("/run/systemd/system")) {
    return "on cgroup v2 it needs systemd, to be given a cgroup of its own";
  }
  const namespaces = ["--mount", "--net", "--uts", "--ipc", "--cgroup", "--pid", "--fork", "--mount-proc"];
  const probe = await runCommand("unshare", [...namespaces, "true"]).catch(() => undefined);
  if (probe === undefined) return "it needs unshare, from util-linux";
  return probe.code === 0 ? undefined : `it needs the right to make namespaces (${probe.stderr.trim()})`;
}
