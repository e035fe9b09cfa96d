// A twin that really uses the CPU time and memory in its model's config. Its arguments are its habits.
import { Buffer } from "node:buffer";
import { fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

const { TWINPICK_DIR, TWINPICK_METRICS_HOST, TWINPICK_METRICS_PORT } = process.env;
const habits = process.argv.slice(2);
const has = (habit) => habits.includes(habit);
const read = () => JSON.parse(readFileSync(`${TWINPICK_DIR}/selection.json`, "utf8")).features.defects;
const cpuMs = ({ user, system } = process.cpuUsage()) => (user + system) / 1000;
const allocate = (mebibytes = 0) => Buffer.alloc(mebibytes * 2 ** 20, 1);
const kept = [];

function burn(ms) {
  for (const end = cpuMs() + Number(ms); cpuMs() < end;);
}

/** Takes memory, and gives it back at once. */
function spike(mebibytes) {
  setFlagsFromString("--expose-gc");
  setFlagsFromString("--no-concurrent-array-buffer-sweeping");
  allocate(mebibytes);
  runInNewContext("gc")();
}

function work({ ms = 0, mib, peak }) {
  if (peak) spike(peak);
  kept.push(allocate(mib));
  burn(ms);
}

/** Has another process do the work. It leaves the session, as a daemon would. */
function worker(variables) {
  const options = { env: { ...process.env, ...variables }, detached: true };
  const child = fork(fileURLToPath(import.meta.url), ["worker"], options);
  return async (job) => {
    child.send(job);
    await once(child, "message");
  };
}

async function twin() {
  const counters = { updates: 0, updates_late: 0, updates_failed: 0, update_cpu_seconds: 0 };
  let running;
  function page() {
    const whole = `process_cpu_seconds_total ${cpuMs() / 1000}\n`;
    if (has("process-only")) return whole;
    const line = (name, value) => `twinpick_${name}{feature="defects",model="${running}"} ${value}\n`;
    const lines = Object.entries(counters).map(([name, value]) => line(`${name}_total`, value));
    return `${whole}# TYPE twinpick_model_running gauge\n${running ? line("model_running", 1) + lines.join("") : ""}`;
  }

  if (has("needs-model") && !read()) process.exit(3);
  if (has("default-model") && !read()) work({ mib: 100 });
  if (has("counted-default-model") && !read()) running = "default";
  if (has("greedy-start")) spike(200);
  const run = has("pool") ? worker() : has("device") ? worker({ TWINPICK_DEVICE: "1" }) : work;
  await run({});
  if (!has("shy") || read()) {
    createServer((_, response) => response.end(page())).listen(TWINPICK_METRICS_PORT, TWINPICK_METRICS_HOST);
  }

  for (let step = 0; has("slow-start") && step < 10; step++) {
    work({ ms: 100, mib: 10 });
    await sleep(0);
  }

  for (;;) {
    const { model, periodSeconds, config } = read() ?? {};
    if (!model) {
      await sleep(200);
      continue;
    }
    if (model !== running) {
      await sleep(Number(config.loadSleepMs ?? 0));
      await run({ ms: config.loadMs, mib: config.mib, peak: config.peak });
      running = model;
    }
    const period = sleep(1000 * periodSeconds);
    if (config.fails && counters[config.fails] <= 4 * counters.updates) {
      counters[config.fails]++;
    } else {
      const began = cpuMs();
      await run({ ms: config.ms });
      if (has("device")) burn(2);
      counters.update_cpu_seconds += (cpuMs() - began) / 1000 / (has("threads") ? 20 : 1);
      counters.updates++;
      if (config.ms > 1000 * periodSeconds) counters.updates_late += 2;
    }
    await period;
  }
}

if (has("worker")) {
  process.on("disconnect", () => process.exit());
  process.on("message", (job) => {
    work(job);
    process.send("done");
  });
} else {
  await twin();
}
