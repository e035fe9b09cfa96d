/** A worker's access to the control planes that the global setup runs. */
import { mkdtempSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { inject } from "vitest";
import { writeKubeconfigFile } from "../../tools/control-plane/credentials.js";
import { findProgram, runCommand, type ControlPlane, type Controllers } from "../../tools/control-plane/index.js";
import type { detailsOf, LenderRequest } from "./plane-lender.js";

type Details = ReturnType<typeof detailsOf>;

declare module "vitest" {
  interface ProvidedContext {
    lenderSocket: string;
  }
}

function accessTo(details: Details) {
  const scratch = mkdtempSync(join(details.directory, "file-"));
  let kubeconfigs = 0;
  return {
    ...details,
    kubectl: async (args, { input } = {}) =>
      runCommand(await findProgram("kubectl"), args, { input, env: details.env }),
    writeKubeconfig({ server = details.url, token = details.token, namespace } = {}) {
      const path = join(scratch, `kubeconfig-${++kubeconfigs}`);
      writeKubeconfigFile(path, { server, token, namespace, caFile: details.caFile });
      return path;
    },
  } satisfies Partial<ControlPlane>;
}

function connectToLender() {
  const socket = connect(inject("lenderSocket"));
  const answers = createInterface(socket)[Symbol.asyncIterator]();
  return {
    async ask(request: LenderRequest): Promise<Details> {
      socket.write(`${JSON.stringify(request)}\n`);
      const answer = JSON.parse((await answers.next()).value);
      if (answer.error) throw new Error(answer.error);
      return answer;
    },
    hangUp: async () => void socket.end(),
  };
}

/** The control plane, with the CRDs, that other files are using too. Keep to namespaces of your own on it. */
export async function sharedPlane(): Promise<ControlPlane> {
  const { ask, hangUp } = connectToLender();
  const details = await ask({ share: true }).finally(hangUp);
  const refuse = () => Promise.reject(new Error("this control plane is shared: borrow one"));
  return { ...accessTo(details), stopApiServer: refuse, startApiServer: refuse, stop: async () => {} };
}

/** An empty control plane, with an audit log, that nobody else uses until `stop`. It may take a while to come free. */
export async function borrowPlane(controllers: Controllers = {}): Promise<ControlPlane> {
  const { ask, hangUp } = connectToLender();
  return {
    ...accessTo(await ask({ borrow: controllers })),
    stopApiServer: async () => void (await ask({ call: "stopApiServer" })),
    startApiServer: async () => void (await ask({ call: "startApiServer" })),
    stop: hangUp,
  };
}
