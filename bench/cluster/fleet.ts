import { runBatch } from "../../src/kube/run-batch.js";
import type { Twin } from "../../src/solver/types.js";
import { startControlPlane, type ControlPlane } from "../../tools/control-plane/index.js";
import { Api, installCrds, type Manifest } from "../../tools/harness/api.js";
import { ladderFleet } from "../solver/fleets.js";

export const SERVER = "hall";

/** The ladder's loads, read as milliseconds and megabits in a period of one second. */
function toManifest({ name, uplink, features }: Twin): Manifest {
  const spec = {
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
  return { kind: "DigitalTwin", metadata: { name: name.split("/")[1]! }, spec };
}

/** Runs `use` on a fresh control plane that holds a ladder fleet which no operator has seen. */
export async function withFleet<Result>(
  shape: { readonly twins: number; readonly bounds: boolean },
  use: (plane: ControlPlane, api: Api) => Promise<Result>,
): Promise<Result> {
  const fleet = ladderFleet({ ...shape, seed: 1 });
  const plane = await startControlPlane();
  const api = new Api(plane.kubeconfig, "default");
  try {
    await installCrds((args) => plane.kubectl(args));
    await api.create({
      kind: "ExecutionServer",
      metadata: { name: SERVER },
      spec: { capacity: { cpu: `${Math.round(fleet.capacity)}m` }, modelBounds: fleet.bounds },
    });
    await runBatch(
      fleet.twins,
      (twin) => api.create(toManifest(twin)),
      () => false,
    );
    return await use(plane, api);
  } finally {
    api.close();
    await plane.stop();
  }
}
