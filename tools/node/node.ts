import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { prepareLayout } from "../control-plane/control-plane.js";
import { writeKubeconfigFile } from "../control-plane/credentials.js";
import { findProgram, succeed } from "../control-plane/index.js";
import { loopback } from "../control-plane/ports.js";
import { makeTetheredDirectory } from "../control-plane/tether.js";
import { apiServerPort, containerdSocket, nodeAddress, nodeName } from "./components.js";
import { writeBusyboxImage } from "./images.js";
import type { NodeSettings } from "./inside.js";
import { whyNoNode } from "./requirements.js";
import { findRuntime } from "./runtime.js";

export interface LocalNode {
  /** The path of the administrator's kubeconfig. The programs' logs are beside it. */
  readonly kubeconfig: string;
  /** A line of shell that imports the image archive named after it. */
  readonly loadImage: string;
  stop(): Promise<void>;
}

interface Namespaces {
  /** Hands the settings over, and resolves once the Node is ready. */
  start(settings: NodeSettings, port: number): Promise<void>;
  close(): Promise<void>;
}

const beside = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

function openNamespaces(busybox: string, cgroupName: string): Namespaces {
  const inside = [process.execPath, "--import", "tsx", beside("inside.ts")];
  // In its own process group, so that Ctrl-C does not cut its clean-up short. However we end, the channel closes.
  const child = spawn("sh", [beside("enter-namespaces.sh"), busybox, cgroupName, ...inside], {
    cwd: beside("."),
    env: { PATH: process.env.PATH, NODE_NAME: nodeName, NODE_ADDRESS: nodeAddress },
    detached: true,
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  let errors = "";
  child.stderr?.on("data", (text: Buffer) => (errors += text.toString()));
  const exited = once(child, "exit");
  const failed = once(child, "close").then(() => Promise.reject(new Error(`The node did not start. ${errors}`)));
  const answer = (): Promise<unknown> => Promise.race([once(child, "message"), failed]);
  return {
    async start(settings, port) {
      await answer();
      const door = createServer().listen(port, loopback);
      await once(door, "listening");
      child.send(settings, door, () => door.close());
      await answer();
    },
    async close() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}

/** Starts a cluster of one real node, with empty data. It ends with this process at the latest. */
export async function startNode(): Promise<LocalNode> {
  const reason = await whyNoNode();
  if (reason !== undefined) throw new Error(`This machine cannot run a node: ${reason}.`);
  const files = {
    // First, since whatever has a kubelet has the rest in the same version.
    kubelet: await findProgram("kubelet"),
    "kube-scheduler": await findProgram("kube-scheduler"),
    "kube-controller-manager": await findProgram("kube-controller-manager"),
    "kube-apiserver": await findProgram("kube-apiserver"),
    etcd: await findProgram("etcd"),
  };
  const runtime = await findRuntime();

  const scratch = makeTetheredDirectory(join(tmpdir(), "twinpick-node-"));
  const namespaces = openNamespaces(runtime.busybox, basename(scratch.path));
  const stop = async (): Promise<void> => {
    await namespaces.close();
    await scratch.remove();
  };
  try {
    const outside = await prepareLayout(scratch.path, {});
    const layout = {
      ...outside,
      url: `https://${nodeAddress}:${apiServerPort}`,
      kubeconfig: `${outside.kubeconfig}-inside`,
    };
    for (const { kubeconfig, url, token, certFile } of [outside, layout]) {
      writeKubeconfigFile(kubeconfig, { server: url, token, caFile: certFile });
    }
    await namespaces.start({ layout, files, runtime }, Number(new URL(outside.url).port));

    const load = [`--address=${containerdSocket(scratch.path)}`, "--namespace=k8s.io", "images", "import"];
    await succeed(runtime.ctr, [...load, await writeBusyboxImage(runtime.busybox, scratch.path)]);
    const loadImage = [runtime.ctr, ...load].map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
    return { kubeconfig: outside.kubeconfig, loadImage, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
