import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { NO_AUTHORITIES } from "../../support/no-authorities.js";
import { yamlOf } from "./manifests.js";
import { warmCommand } from "./warm-command.js";

export const MAIN = resolve("dist/cli/main.js");

/** No test may find a cluster by accident. */
const NO_CLUSTER = { PATH: process.env.PATH, HOME: "/nonexistent", KUBECONFIG: "/nonexistent/kubeconfig" };
export const ENV = { ...NO_CLUSTER, ...NO_AUTHORITIES };

let runWarm: ReturnType<typeof warmCommand> | undefined;

function runAsProcess(args: string[], input: string | Buffer) {
  return spawnSync(process.execPath, [MAIN, ...args], { input, env: ENV, encoding: "utf8", maxBuffer: 2 ** 28 });
}

/** The built command. It gets a process of its own unless all that it does is read manifests and print. */
export function twinpick(args: string[], input: string | Buffer | object[] = "") {
  const readsOnly = args[0] !== "profile" && args.includes("-f");
  const run = readsOnly ? (runWarm ??= warmCommand(MAIN, NO_CLUSTER)) : runAsProcess;
  const { status, stdout, stderr } = run(args, Array.isArray(input) ? yamlOf(input) : input);
  return { status, stdout, stderr, prose: stdout.replace(/\s+/g, " ") };
}

/** `plan -o json`, with the statuses by name. */
export function plan(objects: object[], ...args: string[]) {
  const { status, stdout, stderr } = twinpick(["plan", "-f", "-", "-o", "json", ...args], objects);
  expect([0, 1], stderr).toContain(status);
  const list = JSON.parse(stdout);
  const statuses: Record<string, any> = Object.fromEntries(list.items.map((item) => [item.metadata.name, item.status]));
  const models = (twin: string) => statuses[twin].features?.map(({ model }) => model);
  const condition = (name: string, type = "Ready") => statuses[name].conditions.find((each) => each.type === type);
  return { status, stderr, list, statuses, models, condition };
}

/** A folder with these files, removed after the test. */
export function scratchFolder(files: Record<string, string | Buffer | object[]> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "twinpick-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), Array.isArray(content) ? yamlOf(content) : content);
  }
  return folder;
}
