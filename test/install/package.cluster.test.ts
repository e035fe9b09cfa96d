import { cpSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { findProgram, succeed } from "../../tools/control-plane/index.js";
import { server, twin } from "../support/manifests.js";
import { eventually, useCluster } from "../support/scenario.js";
import { runInBackground } from "./support/background.js";
import { documented } from "./support/commands.js";
import { installNode, nodeVersions } from "./support/node-release.js";
import { useScratchDirectory } from "./support/scratch.js";

const cluster = useCluster();
const scratch = useScratchDirectory();
const clone = join(scratch, "clone");
const nodes: Record<string, string> = {};
const INSTALL_TIMEOUT = 600_000;

const libraryUser = `
import { solve } from "twinpick/solver";

const models = [
  { name: "small", accuracy: 0.6, cpu: 1, bandwidth: 1 },
  { name: "large", accuracy: 0.9, cpu: 2, bandwidth: 1 },
];
const twins = ["a", "b"].map((name) => ({ name, uplink: 10, features: [{ name: "vision", models }] }));
const result = await solve({ capacity: 4, twins, bounds: [{ feature: "vision", model: "large", max: 1 }] });
const picked: string[] = result.twins.flatMap((twin) => twin.models);
console.log(result.algorithm, picked.sort().join());

// @ts-expect-error This would compile if the types were missing or \`any\`.
export const misuse = () => solve({ capacity: "4", twins });
`;

const twinProgram = `
import { startTwin, type Choice } from "twinpick/twin";

let switched: (running: readonly Choice[]) => void;
const ready = new Promise((resolve) => (switched = resolve));
const twin = await startTwin({
  load: ({ config }) => Number(config.gain),
  update: (gain, reading: number) => gain * reading,
  onSwitch: (running) => switched(running),
  metricsHost: "127.0.0.1",
  metricsPort: 0,
});
await ready;
const outcome = await twin.update("level", 7);
if (outcome.status === "done") console.log(outcome.choice.model, outcome.output.toFixed(1));
await twin.close();

// @ts-expect-error This would compile if the types were missing or \`any\`.
export const misuse = () => twin.update("level", "7");
`;

// A copy, because packing builds dist/ afresh while other tests run from it, and because the checkout may have edits.
beforeAll(async () => {
  const unwanted = [".git", "node_modules", "dist"];
  cpSync(".", clone, { recursive: true, filter: (path) => !unwanted.includes(basename(path)) });
  const git = (...args: string[]) =>
    succeed("git", args, { cwd: clone, env: { PATH: process.env.PATH, HOME: scratch } });
  await git("init");
  await git("add", "--all");
  await git("-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "--message=test");
  for (const version of Object.values(nodeVersions)) nodes[version] = await installNode(version);
}, INSTALL_TIMEOUT);

async function pack() {
  const modules = join(clone, "node_modules");
  symlinkSync(realpathSync("node_modules"), modules);
  await succeed("npm", ["pack"], { cwd: clone });
  rmSync(modules);
  return join(clone, documented("npm install --global").split(" ").at(-1)!);
}

describe.each([
  ["npm pack", pack],
  ["a Git URL", async () => `git+${pathToFileURL(clone)}`],
])("installed from %s", (name, source) => {
  const project = join(scratch, name.replaceAll(" ", "-"));
  const bin = join(project, "node_modules/.bin");

  beforeAll(async () => {
    mkdirSync(project);
    writeFileSync(join(project, "package.json"), JSON.stringify({ type: "module" }));
    // On busy cores, more threads only add to the cost of unpacking.
    const env = { ...process.env, UV_THREADPOOL_SIZE: "1" };
    await succeed("npm", ["install", "--prefer-offline", "--no-audit", await source()], { cwd: project, env });
    cpSync("examples", join(project, "examples"), {
      recursive: true,
      filter: (path) => !path.endsWith("node_modules"),
    });

    writeFileSync(join(project, "user.ts"), libraryUser);
    writeFileSync(join(project, "program.ts"), twinProgram);
    const tsc = resolve("node_modules/typescript/bin/tsc");
    const flags = ["--strict", "--module", "nodenext", "--skipDefaultLibCheck"];
    await succeed(process.execPath, [tsc, ...flags, "user.ts", "program.ts"], { cwd: project });
  }, INSTALL_TIMEOUT);

  test("it brings only HiGHS along", () => {
    expect(readdirSync(join(project, "node_modules")).filter((entry) => !entry.startsWith("."))).toEqual([
      "highs",
      "twinpick",
    ]);
  });

  describe.each(Object.values(nodeVersions))("on Node %s", (version) => {
    // The only `node` on this PATH is the one under test.
    const options = () => ({
      cwd: project,
      env: { HOME: scratch, PATH: [bin, dirname(nodes[version]!)].join(delimiter) },
    });

    test("plan solves with model bounds", async () => {
      expect(await succeed("node", ["--version"], options())).toBe(`v${version}\n`);
      const plan = await succeed("twinpick", ["plan", "-f", "examples/paper/bounds.yaml", "-o", "json"], options());
      expect(JSON.parse(plan).items).toContainEqual(
        expect.objectContaining({ status: expect.objectContaining({ algorithm: "LPRounding" }) }),
      );
    });

    test("kubectl finds the plugin", async () => {
      const [, ...args] = documented("kubectl twinpick").split(" ");
      const plan = await succeed(await findProgram("kubectl"), args, options());
      expect(plan).toBe(await succeed("twinpick", args.slice(1), options()));
      expect(plan).toMatch(/accuracy/i);
    });

    test("the library solves with model bounds", async () => {
      expect(await succeed("node", ["user.js"], options())).toBe("LPRounding large,small\n");
    });

    test("a twin's program runs an update, and ends once it has closed", async () => {
      const level = { model: "triple", accuracy: 1, periodSeconds: 60, config: { gain: "3" } };
      const env = { ...options().env, TWINPICK_SELECTION: JSON.stringify({ admitted: true, features: { level } }) };
      expect(await succeed("node", ["program.js"], { cwd: project, env })).toBe("triple 21.0\n");
    });

    test("run solves with model bounds in its worker, and prints no warning", async () => {
      const modelBounds = [{ feature: "vision", model: "large", max: 0 }];
      const scenario = await cluster.prepare(server("hall", 4, { modelBounds }), twin("press"));
      const flags = ["--kubeconfig", scenario.plane.kubeconfig, "--namespace", scenario.namespace];
      const terminate = runInBackground(["twinpick", "run", ...flags], options());
      await eventually(() => scenario.delivered("press")).toEqual(["medium"]);
      await eventually(() => scenario.server()).toMatchObject({ algorithm: "LPRounding" });
      expect(await terminate()).toEqual({ code: 0, stderr: "" });
    });
  });
});
