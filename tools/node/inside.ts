/** The node's main process, inside its namespaces. It ends when the process that started it does, and takes all with it. */
import { once } from "node:events";
import { connect, type Server } from "node:net";
import { pipeline } from "node:stream";
import { controllerManager, etcd, type Layout, scheduler } from "../control-plane/components.js";
import { startService } from "../control-plane/service.js";
import * as components from "./components.js";
import type { Runtime } from "./runtime.js";

export type NodeProgram = "kubelet" | "kube-scheduler" | "kube-controller-manager" | "kube-apiserver" | "etcd";

export interface NodeSettings {
  readonly layout: Layout;
  readonly files: Readonly<Record<NodeProgram, string>>;
  readonly runtime: Runtime;
}

/** `door` listens on the machine's loopback, since a socket stays in the network namespace that it was made in. */
function forwardToApiServer(door: Server): void {
  door.on("connection", (outside) => {
    const inside = connect({ host: components.nodeAddress, port: components.apiServerPort, noDelay: true });
    pipeline(outside.setNoDelay(), inside, outside, () => undefined);
  });
}

async function startComponents({ layout, files, runtime }: NodeSettings): Promise<void> {
  await Promise.all([startService(etcd(files.etcd, layout)), startService(components.containerd(runtime, layout))]);
  await startService(components.nodeApiServer(files["kube-apiserver"], layout));
  const controllers = controllerManager(files["kube-controller-manager"], layout);
  await Promise.all([
    startService(components.nodeControllerManager(controllers, layout)),
    startService(scheduler(files["kube-scheduler"], layout)),
    startService(components.kubelet(files.kubelet, layout)),
  ]);
}

process.on("disconnect", () => process.exit());
if (!process.connected) process.exit();
process.send?.("listening");
const [settings, door] = (await once(process, "message")) as [NodeSettings, Server];
try {
  forwardToApiServer(door);
  await startComponents(settings);
  process.send?.("ready");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}
