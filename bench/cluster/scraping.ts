/** What it costs the operator to measure a fleet, beside the same fleet without metrics. */
import { setTimeout as sleep } from "node:timers/promises";
import type { TwinStatus } from "../../src/api/digital-twin.js";
import type { RawTemplate } from "../../src/delivery/objects/pod-spec.js";
import type { KubeObject } from "../../src/kube/objects.js";
import { runBatch } from "../../src/kube/run-batch.js";
import type { RawConfigMap } from "../../src/operator/cache/config-maps.js";
import type { CustomObject } from "../../src/operator/cache/entries.js";
import { CONFIG_MAPS } from "../../src/operator/cache/resources.js";
import type { ControlPlane } from "../../tools/control-plane/index.js";
import type { Api } from "../../tools/harness/api.js";
import { OperatorProcess } from "../../tools/harness/operator-process.js";
import { finishRollout } from "../../tools/harness/rollouts.js";
import type { RawWorkload } from "../../src/delivery/objects/workload.js";
import { waitFor } from "../../tools/harness/wait.js";
import { fleetOf, SERVER, type Shape } from "./fleet.js";
import { peakMiB } from "./gauges.js";
import { READY, watching } from "./pods.js";
import { servePrograms } from "./programs.js";

const WINDOW_S = 40;
const QUIET_S = 12;

export interface RestingFigures {
  readonly cores: number;
  readonly peakMiB: number;
  readonly readingsPerSecond: number;
  /** Since it started. */
  readonly writes: number;
}

const forEach = <Item>(items: readonly Item[], work: (item: Item) => Promise<unknown>): Promise<void> =>
  runBatch(items, work, () => false);

/** Starts an operator, and measures it once it has stopped writing for `quietSeconds`. */
async function runOperator(plane: ControlPlane, quietSeconds: number, windowSeconds = 0): Promise<RestingFigures> {
  const operator = new OperatorProcess(plane.kubeconfig);
  const counters = ["process_cpu_seconds_total", 'twinpick_scrapes_total{result="ok"}', "twinpick_writes_total"];
  const read = (): Promise<number[]> => Promise.all(counters.map(async (name) => (await operator.metric(name)) ?? 0));
  try {
    await waitFor("a first pass", () => operator.metric("twinpick_reconcile_duration_seconds_count"), 300_000);
    let before = await read();
    for (let quiet = 0; quiet < quietSeconds;) {
      await sleep(1000);
      const now = await read();
      [quiet, before] = [now[2] === before[2] ? quiet + 1 : 0, now];
    }
    await sleep(windowSeconds * 1000);
    const after = await read();
    const [cpu = 0, readings = 0] = after.map((value, index) => value - before[index]!);
    return {
      cores: cpu / windowSeconds,
      peakMiB: peakMiB(operator),
      readingsPerSecond: readings / windowSeconds,
      writes: after[2]!,
    };
  } finally {
    await operator.stop("SIGKILL");
  }
}

async function createPods(api: Api): Promise<void> {
  await api.create({ kind: "ServiceAccount", metadata: { name: "default" } });
  type Deployment = RawWorkload & KubeObject & { spec: { template: RawTemplate } };
  await forEach(await api.list<Deployment>("Deployment"), async (deployment) => {
    const { name } = deployment.metadata;
    const ownerReferences = [
      { apiVersion: "apps/v1", kind: "ReplicaSet", name: `${name}-1`, uid: name, controller: true },
    ];
    const metadata = { name, labels: { "pod-template-hash": "1" }, ownerReferences };
    await api.create({ kind: "Pod", metadata, spec: deployment.spec.template.spec });
    await api.patchStatus("Pod", name, { ...READY, podIP: "127.0.0.1" });
    await finishRollout(api, "Deployment", deployment);
  });
}

/** `first` is the operator that finds no figures yet, and `measured` the one that follows it. */
export async function measureScraping(
  plane: ControlPlane,
  api: Api,
  shape: Shape,
): Promise<Record<"declared" | "first" | "measured", RestingFigures>> {
  const selections = new Map<string, string | undefined>();
  const programs = await servePrograms(fleetOf(shape).twins, (twin) => selections.get(`${twin}-models`));
  const names = (await api.list("DigitalTwin")).map(({ metadata }) => metadata.name);
  const editWorkloads = (edit: (name: string) => object): Promise<void> =>
    forEach(names, (name) => api.patch("DigitalTwin", name, { spec: { workload: edit(name) } }));
  const onConfigMap = ({ metadata, data }: RawConfigMap): unknown =>
    selections.set(metadata.name, data?.["selection.json"]);
  try {
    return await watching(api, CONFIG_MAPS, onConfigMap, async () => {
      await editWorkloads(() => ({ update: "Reload", reloadDelay: "0s" }));
      await api.patch("ExecutionServer", SERVER, { spec: { costs: "Measured", solver: { tolerance: 0.005 } } });
      await runOperator(plane, 2);
      await createPods(api);
      await runOperator(plane, 2);
      const declared = await runOperator(plane, QUIET_S, WINDOW_S);
      await editWorkloads((name) => ({ metrics: { port: programs.port, path: `/${name}` } }));
      const first = await runOperator(plane, QUIET_S + 10);
      const twins = await api.list<CustomObject<TwinStatus>>("DigitalTwin");
      if (!twins.every(({ status }) => status?.measured?.features)) throw new Error("some twins were not measured");
      return { declared, first, measured: await runOperator(plane, QUIET_S, WINDOW_S) };
    });
  } finally {
    programs.close();
  }
}
