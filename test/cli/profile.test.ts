import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parseAllDocuments } from "yaml";
import { processesUsing } from "../support/processes.js";
import { until } from "../twin/support/twin.js";
import { ENV, MAIN, scratchFolder, twinpick } from "./support/command.js";
import { feature, server, twin, twinClass, yamlOf } from "./support/manifests.js";

const PROGRAM = resolve("test/cli/support/profiled-program.mjs");
const QUICK = ["--warm-up", "0s", "--duration", "50ms", "--period", "10ms"];

const model = (name: string, ms: number, bytes: number) => {
  return { name, accuracy: 0.5, input: "1MB", cpuTime: "1s", config: { ms: String(ms), bytes: String(bytes) } };
};
const features = [feature("defects", { models: [model("small", 2, 100), model("large", 30, 20_000)] })];
const reloading = twin("press", { features, workload: { name: "press", update: "Reload" } });

function setUp(faults: string[]) {
  const log = join(scratchFolder({ log: "" }), "log");
  const starts = () =>
    readFileSync(log, "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
  return { command: ["--", process.execPath, PROGRAM, log, ...faults], starts };
}

/** An orphan stays a zombie where nothing reaps it. */
function isRunning(pid: number) {
  try {
    process.kill(pid, 0);
    return process.platform !== "linux" || !readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z ");
  } catch {
    return false;
  }
}

const leftBehind = (starts: any[]) =>
  starts.flatMap(({ pids, dir }) => [...pids.filter(isRunning), ...[dir].filter(existsSync)]);

async function profile(objects: object[], faults: string[] = [], flags = QUICK) {
  const { command, starts } = setUp(faults);
  const result = twinpick(["profile", "-f", "-", ...flags, ...command], objects);
  await until(() => expect(leftBehind(starts())).toEqual([]));
  return { ...result, starts: starts(), notes: result.stderr.replace(/\s+/g, " ") };
}

const costsIn = (text: string) =>
  parseAllDocuments(text).map((document) =>
    (document.toJS().spec.features ?? []).flatMap(({ models = [] }) =>
      models.map((each) => `${each.cpuTime} ${each.input}`),
    ),
  );

test("under Reload each model is switched to in a process of its own, and its warm-up does not count", async () => {
  const { status, stdout, stderr, starts } = await profile([server(1), reloading]);
  expect(status, stderr).toBe(0);
  expect(costsIn(stdout)).toEqual([[], ["2ms 100B", "30ms 20KB"]]);
  expect(stderr).toContain('2/2: model "large" of feature "defects"');
  expect(stderr).toMatch(/defects +large +1s +30ms +0% +20KB +50 /);
  expect(starts).toMatchObject(Array(3).fill({ variables: [null, null] }));
  expect(twinpick(["plan", "-f", "-"], stdout).status).toBe(0);
});

test("under Restart each model gets a process, with the variables, and equal models are measured once", async () => {
  const { stdout, starts } = await profile([twinClass("camera", features), twin("press", { features })], ["stuck"]);
  expect(costsIn(stdout)).toEqual(Array(2).fill(["2ms 100B", "30ms 20KB"]));
  expect(starts.map(({ variables }) => variables)).toEqual([
    ['{"admitted":false,"features":{}}', null],
    ...["small", "large"].map((name) => [expect.stringContaining(`"model":"${name}"`), name]),
  ]);
});

test("--twin measures that twin's models, also those of its class, and files are joined", () => {
  const own = (name: string) => ({ name, period: "1s", models: [model("only", 5, 50)] });
  const folder = scratchFolder({
    "class.yaml": Buffer.from(`\ufeff${yamlOf([twinClass("camera", [own("used"), own("unused")])]).trim()}`, "utf16le"),
    "notes.yaml": "just: data",
    "twins.yaml": [
      twin("a", { className: "camera", features: [{ name: "used" }] }),
      twin("b", { features: [own("b")] }),
    ],
  });
  const { stdout } = twinpick(["profile", "-f", folder, "--twin", "a", ...QUICK, ...setUp([]).command]);
  expect(costsIn(stdout)).toEqual([["5ms 50B", "1s 1MB"], [], ["1s 1MB"]]);
});

test("the process's CPU time alone is enough", async () => {
  const { stdout, notes, starts } = await profile(
    [reloading],
    ["process-only", "stuck"],
    [...QUICK, "--duration", "500ms", "--timeout", "3s"],
  );
  const [small, large] = costsIn(stdout)[0];
  // The program's clock and the command's are read a moment apart.
  expect(Math.abs(Math.log(parseFloat(small) / 2))).toBeLessThan(1);
  expect(Math.abs(Math.log(parseFloat(large) / 30))).toBeLessThan(1);
  expect(large).toMatch(/ 1MB$/);
  expect(notes).toContain('For "small" and "large", updates are not counted, so one in each period is assumed.');
  expect(starts).toHaveLength(3);
});

test("a wide spread is pointed out", async () => {
  const { stderr, notes } = await profile([reloading], ["uneven"]);
  expect(stderr).toMatch(/small +1s +12.8ms +77% /);
  expect(notes).toContain("the spread is wide");
});

test.each([
  [
    "dies-on-large",
    /small +1s +2ms.*exited with code 7 on model "large".*last output:\n {2}out of \\u001b\[31mmemory/s,
  ],
  ["stuck", /has not switched to model "small" of feature "defects", and reports no model/],
  ["silent", /reports no metrics at http:\/\/127.0.0.1:\d+\/metrics \(.*ECONNREFUSED\).*\$TWINPICK_METRICS_PORT/],
  ["unrelated", /reports no metrics .*none of twinpick's metrics/],
  ["no-cpu", /reports no CPU time for model "small".*serve twinpick_update_cpu_seconds_total or/],
  ["idle", /finishes no update on model "small".*have the command start one too/],
  ["resets", /counters fell on model "small"/],
])("a program that is %s is explained, and nothing is printed or left running", async (fault, message) => {
  const { status, stdout, stderr } = await profile([reloading], [fault, "stubborn"], [...QUICK, "--timeout", "3s"]);
  expect(stderr).toMatch(message);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
});

test.each([
  ["SIGINT", [130, null]],
  ["SIGKILL", [null, "SIGKILL"]],
] as const)("%s leaves no process and no folder", async (signal, ending) => {
  const { command, starts } = setUp(["stubborn"]);
  const child = spawn(process.execPath, [MAIN, "profile", "-f", "-", "--warm-up", "1h", ...command], { env: ENV });
  onTestFinished(() => void child.kill("SIGKILL"));
  child.stdin.end(yamlOf([reloading]));
  await until(() => expect(starts()).toHaveLength(1));
  expect(leftBehind(starts())).toHaveLength(3);
  // The watchdog needs the program's ID, so it starts second. On busy cores the program may get this far before that.
  await until(() => expect(processesUsing(`twinpick-watchdog ${starts()[0].pids[0]} `)).not.toEqual([]));
  child.kill(signal);
  expect(await once(child, "exit")).toEqual(ending);
  await until(() => expect(leftBehind(starts())).toEqual([]));
});

test.each([
  [[reloading], ["--", "node twin.js"], "cannot start node twin.js: no such program; write the command's words apart"],
  [[reloading], ["--duration", "10", "--", "true"], "Write a duration from 1ms to 24h with its unit"],
  [[server(1)], ["--", "true"], "no model to measure"],
  [
    [twin("a", { className: "gone", features: [{ ...features[0], period: undefined }] })],
    ["--", "true"],
    "or give --period",
  ],
])("bad input %# is refused", (objects, args, message) => {
  expect(twinpick(["profile", "-f", "-", ...args], objects)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});
