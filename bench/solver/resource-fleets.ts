/** Fleets in which memory and an accelerator bind beside the CPU. */
import { join } from "node:path";
import { seededRandom } from "../../src/solver/random.js";
import { Selector } from "../../src/solver/selector.js";
import { flatten } from "../../src/solver/setup.js";
import type { Feature, Model, Problem } from "../../src/solver/types.js";
import { Work } from "../../src/solver/work.js";
import { readFamilies } from "./catalogue.js";
import { type FleetShape, ladderFleet, sum, times, twinName, uniform, uplinkFor } from "./fleets.js";

export const RESOURCES_FILE = "model-resources.csv";

/** About the floor of the plain ladder. */
const REFERENCE_FLOOR = 0.81;

/**
 * The ladder, where memory rises with accuracy too, and half of the models move most of their work to an accelerator.
 * The limits are what one plan takes that weighs the three resources alike, so each of them binds.
 */
export function resourceLadder(shape: FleetShape): Problem {
  const random = seededRandom(shape.seed + 1);
  const withUses = (model: Model): Model => {
    const memory = (40 + (400 * (model.accuracy - 0.7)) / 0.3) * uniform(random, 0.5, 1.5);
    const gpu = random() < 0.5 ? (model.cpu / 10) * uniform(random, 0.5, 1.5) : 0;
    const { name, accuracy, bandwidth } = model;
    return { name, accuracy, cpu: gpu > 0 ? model.cpu / 5 : model.cpu, bandwidth, uses: { memory, gpu } };
  };
  const twins = ladderFleet(shape).twins.map((twin) => ({
    ...twin,
    features: twin.features.map((feature) => ({ ...feature, models: feature.models.map(withUses) })),
  }));
  const { flatTwins } = flatten({ capacity: 0, resources: { gpu: 0, memory: 0 }, twins });
  const resources = times(3, (resource) => 1 / sum(flatTwins, ({ loads }) => loads[resource]!.reduce((a, b) => a + b)));
  const selector = new Selector(0.01, new Work(Infinity));
  const plan = flatTwins.map(
    (twin) =>
      selector.atThreshold(twin, REFERENCE_FLOOR, { resources }) ?? selector.atThreshold(twin, 0, { resources })!,
  );
  const [capacity = 0, gpu = 0, memory = 0] = times(3, (resource) => sum(plan, ({ loads }) => loads[resource]!));
  return { capacity, resources: { gpu, memory }, twins };
}

const CLASSES = 8;
const PERIODS = [0.5, 1, 2];
/** For decoding a frame and handing it to the GPU. */
const CPU_SECONDS_BESIDE_GPU = 0.001;
const REFERENCE_RUNG = 2;

/**
 * Twins of a few classes on one inference server. Each feature offers six published models of one family, on the CPU and
 * on the GPU, and a loaded model serves all who use it. Each twin has an uplink of its own. The limits are what the twins
 * take if each feature runs its third model, on the GPU for every other family.
 */
export function sharingFleet(folder: string, { twins: count, seed, features = 10, models = 6 }: FleetShape): Problem {
  const random = seededRandom(seed);
  const pick = (length: number): number => Math.floor(random() * length);
  const columns = ["family", "model", "accuracy", "input_bytes", "cpu_ms", "gpu_ms", "parameters_m", "activations_m"];
  const families = readFamilies(join(folder, RESOURCES_FILE), columns, models);
  const reference = new Map<Feature, Model>();
  const classes = times(CLASSES, () =>
    times(features, (position): Feature => {
      const family = pick(families.length);
      const rows = families[family]!;
      const period = PERIODS[pick(PERIODS.length)]!;
      const list = rows.flatMap((row): Model[] => {
        const common = {
          accuracy: Number(row.accuracy) / Number(rows.at(-1)!.accuracy),
          bandwidth: (8 * Number(row.input_bytes)) / period,
        };
        const megabytes = 4 * (Number(row.parameters_m) + Number(row.activations_m));
        const [onCpu, onGpu] = [row.model!, `${row.model!} on the GPU`];
        return [
          {
            ...common,
            name: onCpu,
            cpu: Number(row.cpu_ms) / 1000 / period,
            shared: { name: onCpu, uses: { memory: megabytes } },
          },
          {
            ...common,
            name: onGpu,
            cpu: CPU_SECONDS_BESIDE_GPU / period,
            uses: { gpu: Number(row.gpu_ms) / 1000 / period },
            shared: { name: onGpu, uses: { gpuMemory: megabytes } },
          },
        ];
      });
      const feature = { name: `f${position}`, models: list };
      reference.set(feature, list[2 * REFERENCE_RUNG + (family % 2)]!);
      return feature;
    }),
  );
  const twins = times(count, (position) => {
    const list = classes[pick(CLASSES)]!;
    return { name: twinName(position), uplink: uplinkFor(list, uniform(random, 0.7, 1.1)), features: list };
  });
  const running = twins.flatMap((twin) => twin.features.map((feature) => reference.get(feature)!));
  const loaded = [...new Map(running.map(({ shared }) => [shared!.name, shared!.uses])).values()];
  const resources = {
    gpu: sum(running, ({ uses }) => uses?.gpu ?? 0),
    memory: sum(loaded, ({ memory = 0 }) => memory),
    gpuMemory: sum(loaded, ({ gpuMemory = 0 }) => gpuMemory),
  };
  return { capacity: sum(running, ({ cpu }) => cpu), resources, twins };
}
