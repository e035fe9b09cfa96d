import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import https from "node:https";
import type { AddressInfo } from "node:net";
import { createSecureContext } from "node:tls";

/** Each watch has a connection of its own, and a system may prefer a key exchange that takes several times as long. */
const ecdhCurve = "X25519";
/** The last TLS session with each API server. Resuming it spares both ends the certificates. */
const sessions = new Map<string, Buffer>();

/** A real API server, and a pair for 127.0.0.1 with which to serve in its place. */
export interface Upstream {
  readonly url: string;
  readonly caFile: string;
  readonly certFile: string;
  readonly keyFile: string;
}

export interface Exchange {
  readonly method: string;
  readonly path: string;
  readonly query: URLSearchParams;
  /** The plural, such as `configmaps`. */
  readonly resource: string;
  readonly isWatch: boolean;
  /** Anything but a read or a Lease. */
  readonly isWrite: boolean;
  readonly body: Buffer;
  readonly contentType: string | undefined;
  readonly at: number;
}

export type Fault =
  /** Answers in the API server's place. */
  | { readonly status: number; readonly retryAfter?: number }
  /** Resets the connection, before the API server sees the request or after it has carried it out. */
  | { readonly reset: "before" | "after" }
  /** Holds the request back until the promise settles. */
  | { readonly until: Promise<unknown> };

interface Watch {
  readonly resource: string;
  readonly upstream: IncomingMessage;
  readonly response: ServerResponse;
}

function describe(request: IncomingMessage, body: Buffer): Exchange {
  const { pathname: path, searchParams: query } = new URL(request.url ?? "", "https://proxy");
  const [, resource = ""] = /^\/(?:api|apis\/[^/]+)\/[^/]+(?:\/namespaces\/[^/]+)?\/([^/]+)/.exec(path) ?? [];
  const method = request.method ?? "";
  const isWrite = method !== "GET" && resource !== "leases";
  const contentType = request.headers["content-type"];
  return {
    method,
    path,
    query,
    resource,
    isWatch: query.has("watch"),
    isWrite,
    body,
    contentType,
    at: performance.now(),
  };
}

/** Stands between the operator and the real API server, records what passes, and breaks what it is told to. */
export class FaultProxy {
  readonly exchanges: Exchange[] = [];
  /** Decides the fault, if any, for each request. */
  inject: ((exchange: Exchange) => Fault | false | undefined) | undefined;
  private readonly watches = new Set<Watch>();
  private readonly agent: https.Agent;
  private readonly server: https.Server;

  private constructor(
    private readonly plane: Upstream,
    private readonly records: boolean,
  ) {
    const secureContext = createSecureContext({ ca: readFileSync(plane.caFile), ecdhCurve });
    this.agent = new https.Agent({ keepAlive: true, secureContext });
    const tls = {
      cert: readFileSync(plane.certFile),
      key: readFileSync(plane.keyFile),
      ecdhCurve,
      keepAliveTimeout: 0,
    };
    this.server = https.createServer(tls, (request, response) => {
      this.handle(request, response).catch(() => response.destroy());
    });
  }

  static async start(plane: Upstream, { records = true } = {}): Promise<FaultProxy> {
    const proxy = new FaultProxy(plane, records);
    await once(proxy.server.listen(0, "127.0.0.1"), "listening");
    return proxy;
  }

  get url(): string {
    return `https://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  get writes(): Exchange[] {
    return this.exchanges.filter(({ isWrite }) => isWrite);
  }

  /** The resource of each open watch. */
  get watched(): string[] {
    return [...this.watches].map(({ resource }) => resource).sort();
  }

  cutWatches(resource?: string): void {
    for (const { response } of this.watchesOf(resource)) response.destroy();
  }

  /** Leaves the open watches connected, but passes nothing on. Returns how to let the backlog through. */
  silenceWatches(resource?: string): () => void {
    const silenced = this.watchesOf(resource);
    for (const { upstream, response } of silenced) upstream.unpipe(response);
    return () => {
      for (const { upstream, response } of silenced) upstream.pipe(response);
    };
  }

  /** Ends the open watches as the API server does when their version has been compacted away. */
  expireWatches(resource?: string): void {
    const gone = { type: "ERROR", object: { kind: "Status", code: 410, message: "too old resource version" } };
    for (const { upstream, response } of this.watchesOf(resource)) {
      upstream.unpipe(response);
      response.end(`${JSON.stringify(gone)}\n`);
    }
  }

  async stop(): Promise<void> {
    const closed = once(this.server.close(), "close");
    this.server.closeAllConnections();
    this.agent.destroy();
    await closed;
  }

  private watchesOf(resource: string | undefined): Watch[] {
    return [...this.watches].filter((watch) => watch.resource === (resource ?? watch.resource));
  }

  private async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const exchange = describe(request, Buffer.concat(await request.toArray()));
    if (this.records) this.exchanges.push(exchange);
    const injected = this.inject?.(exchange);
    const fault = injected === false ? undefined : injected;
    if (fault && "status" in fault) {
      response.writeHead(
        fault.status,
        fault.retryAfter === undefined ? {} : { "retry-after": String(fault.retryAfter) },
      );
      response.end(JSON.stringify({ kind: "Status", code: fault.status, message: `injected ${fault.status}` }));
      return;
    }
    const reset = fault && "reset" in fault ? fault.reset : undefined;
    if (reset === "before") throw new Error("injected reset");
    if (fault && "until" in fault) await fault.until;

    const { method, headers, url = "" } = request;
    const options = { method, headers, agent: this.agent, session: sessions.get(this.plane.url) };
    const outgoing = https.request(this.plane.url + url, options).end(exchange.body);
    if (!outgoing.reusedSocket) {
      outgoing.once("socket", (socket) =>
        socket.once("session", (session: Buffer) => sessions.set(this.plane.url, session)),
      );
    }
    const [upstream] = (await once(outgoing, "response")) as [IncomingMessage];
    outgoing.on("error", () => response.destroy());
    upstream.on("error", () => response.destroy());
    if (reset === "after" || response.destroyed) {
      upstream.destroy();
      throw new Error("injected reset");
    }
    const watch = { resource: exchange.resource, upstream, response };
    if (exchange.isWatch) this.watches.add(watch);
    response.on("close", () => {
      this.watches.delete(watch);
      if (!upstream.complete) upstream.destroy();
    });
    response.writeHead(upstream.statusCode ?? 502, upstream.headers).flushHeaders();
    upstream.pipe(response);
  }
}
