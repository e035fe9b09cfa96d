import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { readLadder } from "../../bench/deadlines/ladder.js";
import { throughLink } from "../../bench/deadlines/links.js";
import { followTwin, IMAGES_PER_UPDATE, sendBatch } from "../../examples/onnx-twin/src/device.js";
import { memory } from "../../src/api/units.js";
import { freePort } from "../../tools/control-plane/ports.js";
import { MAIN as TWINPICK, scratchFolder } from "../cli/support/command.js";

const MAIN = "examples/onnx-twin/dist/main.js";
const MANIFESTS = "examples/onnx-twin/manifests.yaml";
const { ladder } = readLadder(readFileSync(MANIFESTS, "utf8"));
const trained = JSON.parse(readFileSync("examples/onnx-twin/models/accuracy.json", "utf8"));
const patiently = { timeout: 30_000 };

function start(args: string[], env = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { env });
  onTestFinished(() => void child.kill("SIGKILL"));
  const said = { out: "", errors: "" };
  child.stdout.on("data", (text) => (said.out += text));
  child.stderr.on("data", (text) => (said.errors += text));
  return { child, said };
}

async function site() {
  const [port, metricsPort] = [await freePort(), await freePort()];
  const folder = scratchFolder();
  const host = "127.0.0.1";
  const env = {
    HOST: host,
    PORT: port,
    TWINPICK_METRICS_HOST: host,
    TWINPICK_METRICS_PORT: metricsPort,
    TWINPICK_DIR: folder,
  };
  return {
    url: new URL(`http://${host}:${port}`),
    start: (role: string) => start([role], env),
    select(rung: { name: string; config: object } | undefined, periodSeconds = 20) {
      const features = rung ? { garment: { model: rung.name, accuracy: 1, periodSeconds, config: rung.config } } : {};
      writeFileSync(join(folder, "next"), JSON.stringify({ admitted: rung !== undefined, features }));
      renameSync(join(folder, "next"), join(folder, "selection.json"));
    },
    async metric(name: string) {
      const text = await (await fetch(`http://${host}:${metricsPort}/metrics`)).text();
      return Number(
        text
          .split("\n")
          .find((line) => line.startsWith(name))
          ?.split(" ")[1],
      );
    },
  };
}

/** A twin, with this process as its device. */
async function twin() {
  const at = await site();
  let wanted;
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  void followTwin(at.url, (now) => (wanted = now), stop.signal);
  return {
    ...at,
    ...at.start("twin"),
    async runs(rung, periodSeconds?: number) {
      at.select(rung, periodSeconds);
      await expect.poll(() => wanted?.model, patiently).toBe(rung?.name);
    },
    send: (batch = {}, madeFor = wanted) =>
      sendBatch(at.url, madeFor, { takenAt: Date.now(), firstImage: 0, images: 1000, ...batch }),
    post: (body: Buffer) => fetch(new URL("/images", at.url), { method: "POST", body }),
  };
}

test("the manifests state what the training measured, and what the device sends", () => {
  expect(ladder.map(({ name }) => name)).toEqual(Object.keys(trained));
  for (const { name, accuracy, bits, config } of ladder) {
    expect(accuracy).toBe(trained[name].heldOut);
    expect(bits / 8 / (IMAGES_PER_UPDATE * Number(config.side) ** 2)).toBeCloseTo(1, 1);
  }
});

test("one process runs each model in turn, and scores on the sample as it did in training", async () => {
  const { runs, send, metric } = await twin();
  for (const rung of ladder) {
    await runs(rung);
    const { right, onTime } = await send();
    expect(onTime).toBe(true);
    // Another CPU may round a close call the other way.
    expect(Math.abs(right - 1000 * trained[rung.name].sample)).toBeLessThanOrEqual(2);
    const labels = `{feature="garment",model="${rung.name}"}`;
    expect(await metric(`twinpick_update_input_bytes_total${labels}`)).toBe(1000 * Number(rung.config.side) ** 2);
    expect(await metric(`twinpick_update_cpu_seconds_total${labels}`)).toBeGreaterThan(0);
  }
});

test.each([
  ["a missing file", { file: "none.onnx", side: "7" }],
  ["the wrong side", { file: "7px.onnx", side: "14" }],
  ["no config", {}],
])("a model with %s leaves the old one running", async (_, config) => {
  const { runs, select, send, said } = await twin();
  await runs(ladder[0]);
  select({ name: "broken", config });
  await expect.poll(() => said.errors, patiently).toContain('cannot load model "broken"');
  expect(await send()).toMatchObject({ model: "4px", onTime: true });
});

test("a bad batch is refused, a rejected twin classifies nothing, and SIGTERM ends it cleanly", async () => {
  const { runs, post, child } = await twin();
  await runs(ladder[1]);
  const ragged = await post(Buffer.alloc(50));
  expect([ragged.status, await ragged.text()]).toEqual([400, expect.stringContaining("7 x 7")]);
  expect((await post(Buffer.alloc(0))).status).toBe(400);
  expect((await post(Buffer.alloc(49))).status).toBe(200);
  await runs(undefined);
  expect((await post(Buffer.alloc(49))).status).toBe(503);
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("a batch that the link cannot carry in a period scores nothing, and the twin reports the link", async () => {
  const { runs, send, metric } = await twin();
  await runs(ladder.at(-1), 2);
  const link = (bytes: Buffer, deadline: number) => throughLink(() => 1e6, bytes, deadline);
  expect(await send({ link })).toMatchObject({ onTime: false, right: 0 });
  await expect.poll(() => metric("twinpick_uplink_bits_per_second"), patiently).toBeGreaterThan(0.5e6);
  expect(await metric("twinpick_uplink_bits_per_second")).toBeLessThan(2e6);
});

test("the device waits for its twin, and finds it again after a restart", async () => {
  const at = await site();
  const { said } = start(["device", at.url.href]);
  for (const rung of ladder.slice(0, 2)) {
    at.select(rung, 0.5);
    const { child } = at.start("twin");
    await expect.poll(() => said.out, patiently).toContain(`"model":"${rung.name}","images":512,"onTime":true`);
    child.kill("SIGKILL");
    await once(child, "exit");
  }
});

test("the local device ends with its twin, even if that is killed", async () => {
  const at = await site();
  at.select(ladder[0], 0.2);
  const { child, said } = at.start("both");
  await expect.poll(() => said.out, patiently).toContain('"onTime":true');
  child.kill("SIGKILL");
  // The device shares the pipes, which close only when it has gone.
  await once(child, "close");
});

test("two runs of profile agree on the memory within 15%, and leave the device out", () => {
  const quick = ["--warm-up", "500ms", "--duration", "2s", "--period", "400ms"];
  const args = [TWINPICK, "profile", "-f", MANIFESTS, ...quick, "--", process.execPath, MAIN, "both"];
  const [first, second] = [1, 2].map(() => {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
    expect(status, stderr).toBe(0);
    // With the device's CPU time, the program would seem to report too little.
    expect(stderr).not.toMatch(/TWINPICK_DEVICE|stays as declared/);
    return [...stdout.matchAll(/emory: (\S+)/g)].map(([, text]) => memory.parse(text)!);
  });
  expect(first).toHaveLength(1 + ladder.length);
  for (const [at, bytes] of first.entries()) {
    expect(Math.max(bytes, second[at]) / Math.min(bytes, second[at])).toBeLessThanOrEqual(1.15);
  }
}, 180_000);

test.each([[[]], [["device"]], [["device", "sorter:8080"]]])("the arguments %j get the usage", (args) => {
  const { status, stderr } = spawnSync(process.execPath, [MAIN, ...args], { encoding: "utf8" });
  expect([status, stderr]).toEqual([1, expect.stringContaining("Usage:")]);
});
