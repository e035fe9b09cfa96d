import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { scrape } from "../../src/operator/measure/scrape.js";
import { freePort, loopback } from "../../tools/control-plane/ports.js";
import { scratchFolder } from "../cli/support/command.js";
import { selection, until } from "./support/twin.js";

/** Its one update ends when a line arrives. */
const PROGRAM = `
import { once } from "node:events";
import { startTwin } from "./twinpick.mjs";
await startTwin({
  load: () => {},
  poll: () => ({}),
  update: async () => (console.log("update"), await once(process.stdin, "data"), console.log("updated")),
  unload: () => console.log("unloaded"),
  onSwitch: (running) => console.log("runs", running.length),
  onClose: () => console.log("closed"),
});`;

/** Only the one built file is there, so the library can need nothing else. */
function install(port: unknown) {
  const cwd = scratchFolder({
    "twinpick.mjs": readFileSync("dist/twin/index.js"),
    "program.mjs": PROGRAM,
    "mount/selection.json": selection({ parts: "small" }),
  });
  return { cwd, env: { TWINPICK_DIR: "mount", TWINPICK_METRICS_HOST: loopback, TWINPICK_METRICS_PORT: String(port) } };
}

test("it reads its variables, and on SIGTERM lets the update end, unloads and exits with 0", async () => {
  const port = await freePort();
  const child = spawn(process.execPath, ["program.mjs"], install(port));
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  await until(() => expect(output).toContain("update"));
  expect((await scrape({ host: loopback, port, path: "/metrics" })).running?.get("parts")).toBe("small");

  child.kill("SIGTERM");
  await until(() => expect(output).toContain("runs 0"));
  child.stdin.write("go\n");
  expect(await once(child, "close")).toEqual([0, null]);
  expect(output).toBe("runs 1\nupdate\nruns 0\nupdated\nunloaded\nclosed\n");
});

test("a port that is no number is refused by name", () => {
  const { status, stderr } = spawnSync(process.execPath, ["program.mjs"], install("tcp://10.0.0.1:80"));
  expect(status).toBe(1);
  expect(String(stderr)).toContain('TWINPICK_METRICS_PORT is "tcp://10.0.0.1:80": give a port, such as 9464');
});
