import { freePort } from "../../../tools/control-plane/ports.js";
import { runInBackground } from "./background.js";
import type { Fleet } from "./fleet.js";
import type { Image } from "./image.js";

/**
 * Does a kubelet's job for the installed Deployment: the image's entrypoint with the container's arguments and the
 * ServiceAccount's token. Only the addresses differ, which move to free ports on loopback.
 */
export async function runPod(fleet: Fleet, image: Image, namespace: string, server = fleet.plane.url) {
  const { spec } = (await fleet.json(`kubectl get deployment twinpick -n ${namespace}`)).spec.template;
  const [container] = spec.containers;
  const token = (await fleet.shell(`kubectl create token ${spec.serviceAccountName} -n ${namespace}`)).trim();

  const addresses: Record<string, string> = {};
  let args: string[] = container.args;
  for (const { name, containerPort } of container.ports) {
    const address = (addresses[name] = `127.0.0.1:${await freePort()}`);
    args = args.map((argument) => argument.replace(`=:${containerPort}`, `=${address}`));
  }
  if (args.some((argument) => argument.includes("=:"))) throw new Error(`Not a port of the container: ${args}`);

  // Node's permission model stands in for the container: no writes, no child processes, no other files.
  const readable = [image.root, fleet.plane.directory, "/proc"].map((path) => `--allow-fs-read=${path}`);
  const [node, ...script] = image.entrypoint;
  const terminate = runInBackground([node!, "--permission", "--allow-worker", ...readable, ...script, ...args], {
    cwd: image.root,
    env: { KUBECONFIG: fleet.plane.writeKubeconfig({ server, token, namespace }) },
  });

  const answers = ({ port, path }: { port: string; path: string }) =>
    fetch(`http://${addresses[port]}${path}`).then(
      (response) => response.ok,
      () => false,
    );
  return {
    terminate,
    passesProbes: async () =>
      (await answers(container.livenessProbe.httpGet)) && answers(container.readinessProbe.httpGet),
    servesMetrics: () => answers({ port: "metrics", path: "/metrics" }),
  };
}
