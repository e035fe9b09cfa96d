import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import {
  startControlPlane,
  type ControlPlane,
  type ControlPlaneOptions,
  type Controllers,
  type OwnControlPlane,
} from "../../tools/control-plane/index.js";

/** Starting one takes as much CPU as most files' tests, and more than two would mostly stand idle. */
const MOST_PLANES = 2;

/** A line of JSON. The first borrows, and each is answered with the plane's details or an error. */
export type LenderRequest = { borrow: Controllers } | { call: "stopApiServer" | "startApiServer" };

export const detailsOf = ({ url, kubeconfig, token, caFile, certFile, keyFile, directory, env }: ControlPlane) => ({
  ...{ url, kubeconfig, token, caFile, certFile, keyFile, directory, env },
});

/**
 * Lends control planes to the test workers, each as good as new, in the order asked. A loan lasts as long as its
 * connection, so a worker that dies gives its plane back. Returns how to stop.
 */
export async function startLender(socketPath: string, options: ControlPlaneOptions) {
  // The first starts beside the shared plane, while no test runs yet. If it fails, its borrowers are told.
  const planes = [startControlPlane(options)];
  planes[0]!.catch(() => undefined);
  const free = [...planes];
  const waiting: ((plane: Promise<OwnControlPlane>) => void)[] = [];

  function take() {
    if (free.length > 0) return free.pop()!;
    if (planes.length < MOST_PLANES) return planes[planes.push(startControlPlane(options)) - 1]!;
    return new Promise<OwnControlPlane>((resolve) => waiting.push(resolve));
  }

  async function serve(socket: Socket) {
    let loan: Promise<OwnControlPlane> | undefined;
    try {
      for await (const line of createInterface(socket.on("error", () => undefined))) {
        const request: LenderRequest = JSON.parse(line);
        const plane = await (loan ??= take());
        await ("borrow" in request ? plane.reset(request.borrow) : plane[request.call]());
        socket.write(`${JSON.stringify(detailsOf(plane))}\n`);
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
    await Promise.allSettled(planes.map(async (plane) => (await plane).stop()));
  };
}
