import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import type { Logger } from "pino";
import { messageOf } from "../../kube/errors.js";
import type { Address } from "../options.js";

export interface Answer {
  readonly code: number;
  readonly body: string;
  readonly contentType?: string;
}

export type Routes = Readonly<Record<string, () => Answer | Promise<Answer>>>;

export function probeAnswer(problem: string | undefined): Answer {
  return problem === undefined ? { code: 200, body: "ok\n" } : { code: 503, body: `${problem}\n` };
}

async function answer(routes: Routes, url = ""): Promise<Answer> {
  const [path = ""] = url.split("?");
  try {
    return (Object.hasOwn(routes, path) ? await routes[path]?.() : undefined) ?? { code: 404, body: "not found\n" };
  } catch (error) {
    return { code: 500, body: `${messageOf(error)}\n` };
  }
}

/** Serves each set of routes on its address, sharing a port where two name the same one. Returns how to stop. */
export async function serve(endpoints: readonly [Address | undefined, Routes][], log: Logger): Promise<() => void> {
  const merged: [Address, Routes][] = [];
  for (const [address, routes] of endpoints) {
    if (!address) continue;
    const same = merged.find(([{ host, port }]) => port !== 0 && port === address.port && host === address.host);
    if (same) same[1] = { ...same[1], ...routes };
    else merged.push([address, routes]);
  }

  const servers: Server[] = [];
  const close = (): void => {
    for (const server of servers) server.close().closeAllConnections();
  };
  for (const [address, routes] of merged) {
    const server = createServer((request, response) => {
      void answer(routes, request.url).then(({ code, body, contentType = "text/plain; charset=utf-8" }) => {
        response.writeHead(code, { "content-type": contentType }).end(body);
      });
    });
    servers.push(server.listen(address));
    await once(server, "listening").catch((error: unknown) => {
      close();
      throw new Error(
        `cannot serve ${Object.keys(routes).join(" and ")}: ${messageOf(error)}. Choose another address.`,
      );
    });
    log.info({ paths: Object.keys(routes), port: (server.address() as AddressInfo).port }, "listening");
  }
  return close;
}
