/** `npm run bench:cli`: whole-process times of the built command, each beside a peer from the same run. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { PAST_LIMITS } from "./cli/past-limits.js";

const LARGE_FLEET = 10_000;
const LARGE_FLEET_TARGET_MS = 5000;
const EXPLAIN_TO_PLAN = 3;
const REFUSAL_TARGET = { ms: 2000, mebibytes: 500 };
// Reading extra certificates slows every start of Node, which would loosen the start-up target.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const twinpick = (...args: string[]): string[] => ["dist/cli/main.js", ...args];

/** Twins of the example's class, on one server that has about half the CPU that their best models take. */
function fleetOf(size: number): string {
  const server = `apiVersion: twinpick.dev/v1alpha1
kind: ExecutionServer
metadata:
  name: hall-a
spec:
  capacity:
    cpu: ${size * 0.8}
  solver:
    accuracyScale: RelativeToBest
`;
  const twin = (index: number): string => `apiVersion: twinpick.dev/v1alpha1
kind: DigitalTwin
metadata:
  name: camera-${index}
spec:
  serverRef:
    name: hall-a
  className: camera
  uplink: ${40 + (index % 61)}Mbps
`;
  const twins = Array.from({ length: size }, (_, index) => twin(index));
  return [readFileSync("examples/camera-line/class.yaml", "utf8"), server, ...twins].join("---\n");
}

function timeOnce(args: readonly string[]): number {
  const start = performance.now();
  const { status, stderr } = spawnSync(process.execPath, args, { env, maxBuffer: 2 ** 30 });
  if (status !== 0) throw new Error(`node ${args.join(" ")} exited with ${String(status)}: ${stderr.toString()}`);
  return performance.now() - start;
}

/** Median times. The commands take turns, so that a busy spell on the machine hits them alike. */
function medians(commands: readonly (readonly string[])[], rounds: number): number[] {
  const times = Array.from({ length: rounds }, () => commands.map(timeOnce));
  return commands.map((_, index) => times.map((round) => round[index]!).sort((a, b) => a - b)[rounds >> 1]!);
}

interface Case {
  readonly name: string;
  readonly args: readonly string[];
  readonly target?: (peerMs: number) => number;
}

function compare(peer: Case, cases: readonly Case[], rounds: number): void {
  const all = [peer, ...cases];
  const times = medians(
    all.map(({ args }) => args),
    rounds,
  );
  console.log(`\nLoad average: ${loadavg()[0]!.toFixed(1)}`);
  console.log(`\n| Median of ${rounds} | ms | To the first row | Target |\n| --- | --: | --: | --- |`);
  for (const [index, { name, target }] of all.entries()) {
    const [time, limit] = [times[index]!, target?.(times[0]!)];
    const verdict = limit === undefined ? "" : `${limit.toFixed(0)} ms: ${time <= limit ? "met" : "MISSED"}`;
    if (limit !== undefined && time > limit) process.exitCode = 1;
    console.log(`| ${name} | ${time.toFixed(0)} | ${(time / times[0]!).toFixed(2)} | ${verdict} |`);
  }
}

function measureRefusals(file: string): void {
  const printPeak = "data:text/javascript,process.on('exit', () => console.log(process.resourceUsage().maxRSS))";
  const target = `${REFUSAL_TARGET.ms} ms, ${REFUSAL_TARGET.mebibytes} MiB`;
  console.log(`\n| Input past a limit | ms | MiB | Exit 2 within ${target} |\n| --- | --: | --: | --- |`);
  for (const [name, [, make]] of Object.entries(PAST_LIMITS)) {
    writeFileSync(file, make());
    const start = performance.now();
    const { status, stdout } = spawnSync(process.execPath, ["--import", printPeak, ...twinpick("plan", "-f", file)], {
      env,
    });
    const [ms, mebibytes] = [performance.now() - start, Number(stdout.toString()) / 1024];
    const isMet = status === 2 && ms <= REFUSAL_TARGET.ms && mebibytes <= REFUSAL_TARGET.mebibytes;
    if (!isMet) process.exitCode = 1;
    console.log(`| ${name} | ${ms.toFixed(0)} | ${mebibytes.toFixed(0)} | ${isMet ? "met" : "MISSED"} |`);
  }
}

console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0]?.model ?? "unknown CPU"}`);

const startUpTarget = (peerMs: number): number => 3 * peerMs + 200;
compare(
  { name: "`node -e 0`", args: ["-e", "0"] },
  [
    { name: "`twinpick --version`", args: twinpick("--version") },
    {
      name: "`plan -f examples/camera-line`",
      args: twinpick("plan", "-f", "examples/camera-line"),
      target: startUpTarget,
    },
  ],
  21,
);

// A fleet with bounds cannot start before 3.5 MB of WebAssembly is compiled, so its peer has to compile it too.
const program = "Maximize\n gain: x + 2 y\nSubject To\n a: x + y <= 4\n b: x + 3 y <= 6\nEnd";
const solveOnce = `import("highs").then((module) => module.default()).then((highs) => highs.solve(process.argv[1]))`;
compare(
  { name: "Node solving one tiny program with HiGHS", args: ["-e", solveOnce, program] },
  [{ name: "`plan -f examples`", args: twinpick("plan", "-f", "examples"), target: startUpTarget }],
  21,
);

const folder = mkdtempSync(join(tmpdir(), "twinpick-bench-"));
try {
  const [large, medium] = [join(folder, "large.yaml"), join(folder, "medium.yaml")];
  writeFileSync(large, fleetOf(LARGE_FLEET));
  writeFileSync(medium, fleetOf(1000));
  const parseOnly = `require("yaml").parseAllDocuments(fs.readFileSync(process.argv[1], "utf8")).map((d) => d.toJS())`;
  const target = (): number => LARGE_FLEET_TARGET_MS;
  compare(
    { name: "the `yaml` package alone, parsing 10,000 twins", args: ["-e", parseOnly, large] },
    [
      { name: "`plan`, 10,000 twins", args: twinpick("plan", "-f", large), target },
      { name: "`plan -o json`, 10,000 twins", args: twinpick("plan", "-f", large, "-o", "json"), target },
      { name: "`plan -o yaml`, 10,000 twins", args: twinpick("plan", "-f", large, "-o", "yaml"), target },
      { name: "`sweep --target`, 1,000 twins", args: twinpick("sweep", "-f", medium, "--target", "0.9") },
    ],
    3,
  );
  const explainTarget = (planMs: number): number => EXPLAIN_TO_PLAN * planMs;
  for (const [size, file] of [
    ["1,000", medium],
    ["10,000", large],
  ] as const) {
    compare(
      { name: `\`plan\`, ${size} twins`, args: twinpick("plan", "-f", file) },
      [
        { name: "`explain`, a twin", args: twinpick("explain", "camera-7", "-f", file), target: explainTarget },
        { name: "`explain`, the server", args: twinpick("explain", "es/hall-a", "-f", file), target: explainTarget },
      ],
      3,
    );
  }
  measureRefusals(join(folder, "past-limit.yaml"));
} finally {
  rmSync(folder, { recursive: true });
}
