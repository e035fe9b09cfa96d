import { onTestFinished } from "vitest";
import type { Controllers, ControlPlane } from "../../../tools/control-plane/index.js";
import { Api } from "../../../tools/harness/api.js";
import { launchOperator } from "../../support/operators.js";
import { borrowPlane } from "../../support/planes.js";
import { eventually, Tenant } from "../../support/scenario.js";
import { shell } from "./commands.js";

const KINDS = "DigitalTwin TwinClass ExecutionServer Deployment StatefulSet ConfigMap Event ServiceAccount".split(" ");

/** A cluster for one test, seen from the namespace of gitops/fleet. */
export class Fleet extends Tenant {
  static async onNewCluster(controllers?: Controllers) {
    const plane = await borrowPlane(controllers);
    onTestFinished(() => plane.stop());
    return new Fleet(plane);
  }

  /** On a control plane that later tests use too, so the namespace goes when the test ends. */
  static on(plane: ControlPlane) {
    const fleet = new Fleet(plane);
    onTestFinished(() => fleet.removeNamespace());
    return fleet;
  }

  private constructor(plane: ControlPlane) {
    super(plane, new Api(plane.kubeconfig, "assembly"));
    onTestFinished(() => this.api.close());
  }

  /** Does the namespace controller's job. */
  private async removeNamespace() {
    const { api, namespace: name } = this;
    if (!(await api.get("Namespace", name))) return;
    await api.delete("Namespace", name);
    for (const kind of KINDS) await api.client.request({ method: "DELETE", path: api.path(kind) });
    const body = { ...(await api.get("Namespace", name)), spec: { finalizers: [] } };
    await api.client.request({ method: "PUT", path: `${api.path("Namespace", name)}/finalize`, body });
    await eventually(() => api.get("Namespace", name)).toBeUndefined();
  }

  shell = (line: string, input?: string) => shell(this.plane, line, input);
  json = async (line: string) => JSON.parse(await this.shell(`${line} -o json`));

  awaitCrds = () => this.shell("kubectl wait --for=condition=Established --timeout=60s -f crds/");

  /** The models in the ConfigMaps of cell-a and cell-b. */
  models = () =>
    Promise.all(["cell-a", "cell-b"].map(async (name) => (await this.selection(name))?.features.seam?.model));

  /** This checkout's operator, as the administrator. */
  startOperator(...args: string[]) {
    return launchOperator(this.plane.kubeconfig, args).ready();
  }
}

/** cell-b's uplink is too slow for the large model. */
export const BEST_MODELS = ["large", "medium"];
