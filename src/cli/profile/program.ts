import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer, type AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { MODEL_VARIABLE_PREFIX, SELECTION_KEY, SELECTION_VARIABLE } from "../../api/names.js";
import { InputError } from "../../manifests/input-error.js";
import { Monitor } from "./monitor.js";
import { DEVICE_VARIABLE } from "./process-tree.js";

export const LOOPBACK = "127.0.0.1";
const STOP_MS = 3000;
const KEPT_CHARACTERS = 4000;
const KEPT_LINES = 15;
/** Its input closes however twinpick ends, even by SIGKILL, when no handler runs. */
const WATCHDOG = 'read -r _; kill -s KILL -- "-$1"; rm -rf -- "$2"';
const START_ERRORS: Record<string, string> = { ENOENT: "no such program", EACCES: "no permission to run it" };

/** The program did not do its part. */
export class ProgramError extends Error {
  constructor(
    message: string,
    /** The last lines that it printed. */
    readonly output: readonly string[] = [],
  ) {
    super(message);
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** As the kubelet does it, so that a program which would miss a change in a pod misses it here. */
function project(dir: string, selection: string): void {
  const version = mkdtempSync(join(dir, "..version-"));
  writeFileSync(join(version, SELECTION_KEY), selection);
  symlinkSync(basename(version), join(dir, "..data_tmp"));
  renameSync(join(dir, "..data_tmp"), join(dir, "..data"));
}

/** A twin's program and all that it starts, in a process group of their own. */
export class Program {
  /** How it ended, once it has. */
  ending: string | undefined;
  /** Aborts when it ends. */
  readonly ended: AbortSignal;
  readonly monitor: Monitor;
  private output = "";
  private readonly closed: Promise<unknown>;
  private readonly watchdog: ChildProcess;
  private stopped: Promise<void> | undefined;

  private constructor(
    private readonly child: ChildProcess,
    private readonly group: number,
    private readonly dir: string,
    readonly port: number,
  ) {
    const args = ["-c", WATCHDOG, "twinpick-watchdog", String(group), dir];
    this.watchdog = spawn("/bin/sh", args, { detached: true, stdio: ["pipe", "ignore", "ignore"] });
    // Without a shell, `stop` still does the work.
    this.watchdog.on("error", () => undefined);
    this.monitor = new Monitor(group);
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8");
      stream?.on("data", (text: string) => (this.output = (this.output + text).slice(-KEPT_CHARACTERS)));
    }
    const ended = new AbortController();
    this.ended = ended.signal;
    child.on("exit", (code, signal) => {
      this.ending = signal ? `was killed by ${signal}` : `exited with code ${code ?? 0}`;
      ended.abort();
    });
    this.closed = new Promise((resolve) => child.on("close", resolve));
  }

  static async start(command: readonly string[], selection: string, variables: NodeJS.ProcessEnv): Promise<Program> {
    const [file = "", ...args] = command;
    if (file === "") throw new InputError("the command is empty; name the twin's program after --");
    const port = await freePort();
    const inherited = Object.entries(process.env).filter(
      ([name]) => name !== SELECTION_VARIABLE && name !== DEVICE_VARIABLE && !name.startsWith(MODEL_VARIABLE_PREFIX),
    );
    let dir: string | undefined;
    try {
      dir = mkdtempSync(join(tmpdir(), "twinpick-profile-"));
      project(dir, selection);
      symlinkSync(join("..data", SELECTION_KEY), join(dir, SELECTION_KEY));
      const own = { TWINPICK_DIR: dir, TWINPICK_METRICS_HOST: LOOPBACK, TWINPICK_METRICS_PORT: String(port) };
      const env = { ...Object.fromEntries(inherited), ...variables, ...own };
      const child = spawn(file, args, { env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
      if (child.pid === undefined) throw (await once(child, "error"))[0];
      return new Program(child, child.pid, dir, port);
    } catch (error) {
      const { code = "", message } = error as NodeJS.ErrnoException;
      if (dir === undefined) throw new InputError(`cannot make a folder for the selection: ${message}; set TMPDIR`);
      rmSync(dir, { recursive: true, force: true });
      const hint = file.includes(" ") ? "; write the command's words apart, without quotes around them all" : "";
      throw new InputError(`cannot start ${file}: ${START_ERRORS[code] ?? message}${hint}`);
    }
  }

  select(selection: string): void {
    project(this.dir, selection);
  }

  lastLines(): string[] {
    return this.output
      .split(/[\r\n]+/)
      .filter((line) => line.trim() !== "")
      .slice(-KEPT_LINES);
  }

  stop(): Promise<void> {
    return (this.stopped ??= this.terminate());
  }

  private async terminate(): Promise<void> {
    this.monitor.stop();
    for (const signal of ["SIGTERM", "SIGKILL"]) {
      try {
        process.kill(-this.group, signal);
      } catch {
        // All of the group have ended.
      }
      await Promise.race([this.closed, sleep(STOP_MS, undefined, { ref: false })]);
    }
    // A process that left the group may still hold these.
    this.child.stdout?.destroy();
    this.child.stderr?.destroy();
    this.watchdog.kill("SIGKILL");
    rmSync(this.dir, { recursive: true, force: true });
  }
}
