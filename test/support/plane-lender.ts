import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import {
  startControlPlane,
  type ControlPlane,
  type ControlPlaneOptions,
  type Controllers,
  type OwnControlPlane,
} from "../../tools/control-plane/index.js";
import { installCrds } from "../../tools/harness/api.js";

/** Starting one takes as much CPU as most files' tests, and more would mostly stand idle. */
const MOST_LENT = 2;
const auditPolicyFile = fileURLToPath(new URL("audit-policy.yaml", import.meta.url));

/** A line of JSON, which is answered with the plane's details or an error. A `call` follows a `borrow`. */
export type LenderRequest = { share: true } | { borrow: Controllers } | { call: "stopApiServer" | "startApiServer" };

export function detailsOf({ url, kubeconfig, token, caFile, certFile, keyFile, directory, env }: ControlPlane) {
  return { url, kubeconfig, token, caFile, certFile, keyFile, directory, env };
}

/**
 * Runs the test workers' control planes, each from when it is first wanted: one that all share, and some to borrow in
 * turn. A loan lasts as long as its connection, so a worker that dies gives its plane back. Returns how to stop.
 */
export async function startLender(socketPath: string, servingPair: ControlPlaneOptions["servingPair"]) {
  let shared: Promise<ControlPlane> | undefined;
  const lendable: Promise<OwnControlPlane>[] = [];
  const free: Promise<OwnControlPlane>[] = [];
  const waiting: ((plane: Promise<OwnControlPlane>) => void)[] = [];

  async function startShared() {
    const plane = await startControlPlane({ servingPair });
    await installCrds((args) => plane.kubectl(args));
    return plane;
  }

  function take() {
    if (free.length > 0) return free.pop()!;
    if (lendable.length === MOST_LENT) return new Promise<OwnControlPlane>((resolve) => waiting.push(resolve));
    lendable.push(startControlPlane({ servingPair, auditPolicyFile }));
    return lendable.at(-1)!;
  }

  async function serve(socket: Socket) {
    let loan: Promise<OwnControlPlane> | undefined;
    async function answer(request: LenderRequest) {
      if ("share" in request) return (shared ??= startShared());
      const plane = await (loan ??= take());
      await ("borrow" in request ? plane.reset(request.borrow) : plane[request.call]());
      return plane;
    }
    try {
      for await (const line of createInterface(socket.on("error", () => undefined))) {
        socket.write(`${JSON.stringify(detailsOf(await answer(JSON.parse(line))))}\n`);
      }
    } catch (error) {
      socket.end(`${JSON.stringify({ error: String(error) })}\n`);
    }
    if (!loan) return;
    if (waiting.length > 0) waiting.shift()!(loan);
    else free.push(loan);
  }

  const server = createServer(serve).listen(socketPath);
  await once(server, "listening");
  return async () => {
    server.close();
    await Promise.allSettled([shared, ...lendable].map(async (plane) => (await plane)?.stop()));
  };
}
