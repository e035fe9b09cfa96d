import { runBatch } from "../../src/kube/run-batch.js";
import type { Problem, Twin } from "../../src/solver/types.js";
import { startControlPlane, type ControlPlane } from "../../tools/control-plane/index.js";
import { Api, installCrds, type Manifest } from "../../tools/harness/api.js";
import { ladderFleet } from "../solver/fleets.js";
import { deploymentOf } from "./pods.js";

export const SERVER = "hall";

/** The ladder's loads, read as milliseconds and megabits in a period of one second. */
function toManifest({ name, uplink, features }: Twin, hasWorkload: boolean): Manifest {
  const short = name.split("/")[1]!;
  const spec = {
    ...(hasWorkload && { workload: { name: short } }),
    serverRef: { name: SERVER },
    uplink: `${uplink.toFixed(2)}Mbps`,
    features: features.map((feature) => ({
      name: feature.name,
      period: "1s",
      models: feature.models.map((model) => ({
        name: model.name,
        accuracy: Number(model.accuracy.toFixed(6)),
        input: `${model.bandwidth.toFixed(2)}Mbit`,
        cpuTime: `${model.cpu.toFixed(2)}ms`,
      })),
    })),
  };
  return { kind: "DigitalTwin", metadata: { name: short }, spec };
}

export interface Shape {
  readonly twins: number;
  readonly bounds: boolean;
  /** Whether each twin has a Deployment. */
  readonly workloads: boolean;
  /** Whether the benchmark makes their pods itself, which spares the controllers. */
  readonly ownPods?: boolean;
}

export function fleetOf({ twins, bounds }: Shape): Problem {
  return ladderFleet({ twins, bounds, seed: 1 });
}

/** Runs `use` on a fresh control plane that holds a ladder fleet which no operator has seen. */
export async function withFleet<Result>(
  shape: Shape,
  use: (plane: ControlPlane, api: Api) => Promise<Result>,
): Promise<Result> {
  const fleet = fleetOf(shape);
  const plane = await startControlPlane({ controllerManager: shape.workloads && !shape.ownPods });
  const api = new Api(plane.kubeconfig, "default");
  try {
    await installCrds((args) => plane.kubectl(args));
    await api.create({
      kind: "ExecutionServer",
      metadata: { name: SERVER },
      spec: { capacity: { cpu: `${Math.round(fleet.capacity)}m` }, modelBounds: fleet.bounds, maxRestarts: "100%" },
    });
    await runBatch(
      fleet.twins,
      async (twin) => {
        const manifest = toManifest(twin, shape.workloads);
        if (shape.workloads) await api.create(deploymentOf(manifest.metadata.name));
        await api.create(manifest);
      },
      () => false,
    );
    return await use(plane, api);
  } finally {
    api.close();
    await plane.stop();
  }
}
