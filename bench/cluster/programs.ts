/** One server that stands in for the programs of a whole fleet, each under a path of its own. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { collectDefaultMetrics, Registry } from "prom-client";
import { selectedModels } from "../../src/plan/selection.js";
import { seededRandom } from "../../src/solver/random.js";
import type { Twin } from "../../src/solver/types.js";

const COUNTERS = ["updates", "updates_late", "update_cpu_seconds", "update_input_bytes"];

/** What a client library adds of its own accord, which the operator has to read past. */
async function otherMetrics(): Promise<string> {
  const register = new Registry();
  collectDefaultMetrics({ register });
  return (await register.metrics()).replaceAll("process_cpu_seconds_total", "process_other_seconds_total");
}

/** Each runs what `selectionOf` says, at its declared costs give or take 5 %. */
export async function servePrograms(
  twins: readonly Twin[],
  selectionOf: (twin: string) => string | undefined,
): Promise<{ port: number; close: () => void }> {
  const [random, padding] = [seededRandom(1), await otherMetrics()];
  const programs = new Map(
    twins.map((twin) => [
      twin.name.split("/")[1]!,
      { twin, at: performance.now(), cpu: 0, series: new Map<string, number[]>() },
    ]),
  );
  const page = (name: string): string => {
    const program = programs.get(name)!;
    const updates = Math.floor((performance.now() - program.at) / 1000);
    program.at += updates * 1000;
    const running = selectedModels(selectionOf(name) ?? '{"features":{}}').map(({ name: feature, model }) => {
      const { cpu, bandwidth } = program.twin.features
        .find((each) => each.name === feature)!
        .models.find((each) => each.name === model)!;
      const labels = `{feature="${feature}",model="${model}"}`;
      const noise = 0.95 + 0.1 * random();
      const growth = [1, 0, (cpu / 1e3) * noise, ((bandwidth * 1e6) / 8) * noise].map((each) => each * updates);
      program.series.set(
        labels,
        growth.map((each, index) => each + (program.series.get(labels)?.[index] ?? 0)),
      );
      program.cpu += growth[2]!;
      return `twinpick_model_running${labels} 1`;
    });
    const counters = COUNTERS.flatMap((counter, index) =>
      [...program.series].map(([labels, counts]) => `twinpick_${counter}_total${labels} ${counts[index]!}`),
    );
    const uplink = `twinpick_uplink_bits_per_second ${program.twin.uplink * 2e6}`;
    return [...running, ...counters, uplink, `process_cpu_seconds_total ${program.cpu}`, padding].join("\n");
  };
  const server = createServer(({ url = "" }, response) => response.end(page(url.slice(1)))).listen(0, "127.0.0.1");
  await once(server, "listening");
  return { port: (server.address() as AddressInfo).port, close: () => server.close() };
}
