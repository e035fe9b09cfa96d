import { onTestFailed, onTestFinished } from "vitest";
import { type ControlPlane, type ControlPlaneOptions, startControlPlane } from "../../../tools/control-plane/index.js";
import { Api } from "../../../tools/harness/api.js";
import { OperatorProcess } from "../../../tools/harness/operator-process.js";
import { Tenant } from "../../support/scenario.js";
import { shell } from "./commands.js";

/** A cluster of its own for one test, seen from the namespace of gitops/fleet. */
export class Fleet extends Tenant {
  static async onNewCluster(options?: ControlPlaneOptions) {
    const plane = await startControlPlane(options);
    onTestFinished(() => plane.stop());
    return new Fleet(plane);
  }

  private constructor(plane: ControlPlane) {
    super(plane, new Api(plane.kubeconfig, "assembly"));
    onTestFinished(() => this.api.close());
  }

  shell = (line: string, input?: string) => shell(this.plane, line, input);
  json = async (line: string) => JSON.parse(await this.shell(`${line} -o json`));

  awaitCrds = () => this.shell("kubectl wait --for=condition=Established --timeout=60s -f crds/");

  /** The models in the ConfigMaps of cell-a and cell-b. */
  models = () =>
    Promise.all(["cell-a", "cell-b"].map(async (name) => (await this.selection(name))?.features.seam?.model));

  /** This checkout's operator, as the administrator. */
  startOperator() {
    const operator = new OperatorProcess(this.plane.kubeconfig);
    onTestFinished(async () => void (await operator.stop("SIGKILL")));
    onTestFailed(() => console.log(operator.logs));
    return operator.ready();
  }
}

/** cell-b's uplink is too slow for the large model. */
export const BEST_MODELS = ["large", "medium"];
