/** `npm run cluster`: a local control plane that stays up until Ctrl-C. */
import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { findProgram, startControlPlane } from "./control-plane/index.js";
import { startNode } from "./node/node.js";

const usage = `Usage: npm run cluster [-- --controller-manager | --node]

Starts etcd and kube-apiserver on loopback, with empty data, until Ctrl-C.
  --controller-manager  also run kube-controller-manager (rollouts, garbage collection)
  --node                also run controllers, a scheduler and a kubelet, for real pods (needs root on Linux)`;

function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    // `on`, not `once`: npm and tsx each pass Ctrl-C on, and the second must not cut the clean-up short.
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve());
  });
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      "controller-manager": { type: "boolean" },
      node: { type: "boolean" },
      help: { type: "boolean", short: "h" },
    },
  });
  if (values.help) {
    console.log(usage);
    return;
  }

  const cluster = await (values.node
    ? startNode()
    : startControlPlane({ controllerManager: values["controller-manager"] }));
  const forPodTests =
    "loadImage" in cluster
      ? `
  export TWINPICK_TEST_KUBECONFIG="$KUBECONFIG"
  export TWINPICK_TEST_LOAD_IMAGE="${cluster.loadImage}"`
      : "";
  const interruption = interrupted();
  console.log(`${"url" in cluster ? `The control plane is up at ${cluster.url}` : "The node is up"}. In another terminal:

  export KUBECONFIG="${cluster.kubeconfig}"
  export PATH="${dirname(await findProgram("kubectl"))}:$PATH"${forPodTests}

Its logs are beside the kubeconfig. Ctrl-C stops it and deletes its data.`);
  await interruption;
  await cluster.stop();
}

try {
  await main();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}
