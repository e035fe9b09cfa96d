import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { waitFor } from "./wait.js";

export const TWINPICK = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

export interface LogLine {
  readonly [field: string]: unknown;
  readonly level: string;
  readonly msg: string;
}

/** The built `twinpick run`, as a child process with its probes and metrics on loopback. */
export class OperatorProcess {
  readonly logs: LogLine[] = [];
  /** Resolves to the exit code, or null after a signal. */
  readonly exited: Promise<number | null>;
  readonly child: ChildProcess;

  constructor(kubeconfig: string, args: readonly string[] = [], env: NodeJS.ProcessEnv = {}, command = TWINPICK) {
    const addresses = ["--health-address", "127.0.0.1:0", "--metrics-address", "127.0.0.1:0"];
    const child = spawn(process.execPath, [command, "run", "--kubeconfig", kubeconfig, ...addresses, ...args], {
      stdio: ["ignore", "pipe", "pipe"],
      // It needs only the kubeconfig's CA, and reading more would be a fifth of its start.
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
    });
    this.child = child;
    createInterface(child.stdout).on("line", (line) => this.logs.push(JSON.parse(line) as LogLine));
    createInterface(child.stderr).on("line", (msg) => this.logs.push({ level: "stderr", msg }));
    const kill = (): void => void child.kill("SIGKILL");
    process.once("exit", kill);
    this.exited = once(child, "close").then(([code]) => {
      process.off("exit", kill);
      return code as number | null;
    });
  }

  logged(msg: string): LogLine[] {
    return this.logs.filter((line) => line.msg === msg);
  }

  async fetch(path: "/healthz" | "/readyz" | "/metrics"): Promise<{ code: number; body: string }> {
    const { port } = await waitFor(`the operator to serve ${path}`, () => {
      if (this.child.exitCode !== null) throw new Error(`the operator exited: ${JSON.stringify(this.logs)}`);
      return this.logged("listening").find(({ paths }) => (paths as string[]).includes(path));
    });
    const request = get(`http://127.0.0.1:${String(port)}${path}`, { agent: false });
    const [response] = (await once(request, "response")) as [IncomingMessage];
    return { code: response.statusCode ?? 0, body: await text(response) };
  }

  async ready(timeoutMs?: number): Promise<this> {
    await waitFor("the operator to be ready", async () => (await this.fetch("/readyz")).code === 200, timeoutMs);
    return this;
  }

  /** The sum of the series that start with `prefix`, or undefined when there is none. */
  async metric(prefix: string): Promise<number | undefined> {
    const series = (await this.fetch("/metrics")).body.split("\n").filter((line) => line.startsWith(prefix));
    return series.length > 0 ? series.reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0) : undefined;
  }

  stop(signal: "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}
