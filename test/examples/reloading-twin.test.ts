import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readlinkSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test, vi } from "vitest";
import { readFleet } from "../../src/manifests/read-fleet.js";
import { planFleet } from "../../src/plan/fleet.js";
import { scratchFolder } from "../cli/support/command.js";

/** What twinpick delivers to the example's twin on a server of this size. */
async function selectionAt(cpu: string): Promise<string> {
  const fleet = await readFleet(["examples/reloading-twin"], { warn: expect.fail });
  const servers = fleet.servers.map((server) => ({ ...server, spec: { ...server.spec, capacity: { cpu } } }));
  return (await planFleet({ ...fleet, servers })).twins[0].decision.selection!;
}

/** The kubelet's steps: fill a new folder, rename a link to it over `..data`, link the file, remove the old folder. */
function project(mount: string, selection: string) {
  const data = join(mount, "..data");
  const old = existsSync(data) ? readlinkSync(data) : undefined;
  const fresh = mkdtempSync(join(mount, "..version"));
  writeFileSync(join(fresh, "selection.json"), selection);
  symlinkSync(basename(fresh), join(mount, "..data_tmp"));
  renameSync(join(mount, "..data_tmp"), data);
  if (old) rmSync(join(mount, old), { recursive: true });
  else symlinkSync("..data/selection.json", join(mount, "selection.json"));
}

function startTwin(mount: string) {
  const child = spawn(process.execPath, ["examples/reloading-twin/twin.mjs", mount]);
  onTestFinished(() => void child.kill("SIGKILL"));
  const log: any[] = [];
  createInterface(child.stdout).on("line", (line) => log.push(JSON.parse(line)));
  /** Waits for a line that is logged from now on. The wait is shorter than the program's fallback poll. */
  const next = (entry: object, from = log.length) =>
    vi.waitFor(() => expect(log.slice(from)).toContainEqual(expect.objectContaining(entry)), { timeout: 20_000 });
  return { child, log, next };
}

test("one process follows swap after swap, stops when rejected, and starts again", async () => {
  const [fine, coarse, rejected] = await Promise.all(["100m", "20m", "1m"].map(selectionAt));
  const mount = scratchFolder();
  project(mount, fine);
  const { child, log, next } = startTwin(mount);
  await next({ event: "update", model: "fine" });

  project(mount, coarse);
  await next({ event: "update", model: "coarse" });
  project(mount, coarse);
  project(mount, rejected);
  await next({ event: "switched", admitted: false });
  const sinceRejection = log.length;
  project(mount, fine);
  await next({ event: "update", model: "fine" });

  const switches = log.filter(({ event }) => event === "switched").map(({ models }) => models.temperature);
  expect(switches).toEqual(["fine", "coarse", undefined, "fine"]);
  expect(log.slice(sinceRejection).filter(({ model }) => model === "coarse")).toEqual([]);
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("it waits for the first delivery, and keeps its model when the next cannot be loaded", async () => {
  const [fine, coarse] = await Promise.all(["100m", "20m"].map(selectionAt));
  const mount = scratchFolder();
  const { next } = startTwin(mount);
  await next({ event: "waiting" });
  project(mount, fine);
  await next({ event: "switched", models: { temperature: "fine" } });
  project(mount, coarse.replace('"10"', '"none"'));
  await next({ event: "failed", reason: "config.samples must be at least 1" });
  await next({ event: "update", model: "fine" });
});

test("it waits in a pod that has no mount yet", async () => {
  const { child, next } = startTwin(join(scratchFolder(), "absent"));
  await next({ event: "waiting" });
  expect(child.exitCode).toBeNull();
});
