import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { writeKubeconfigFile } from "../../tools/control-plane/credentials.js";
import { findProgram, runCommand, type ControlPlane } from "../../tools/control-plane/index.js";

declare module "vitest" {
  interface ProvidedContext {
    sharedPlane: Pick<
      ControlPlane,
      "url" | "kubeconfig" | "token" | "caFile" | "certFile" | "keyFile" | "directory" | "env"
    >;
  }
}

/** The control plane, with the CRDs, that other files are using too. Keep to namespaces of your own on it. */
export function sharedPlane(): ControlPlane {
  const shared = inject("sharedPlane");
  const directory = mkdtempSync(join(shared.directory, "file-"));
  const refuse = () => Promise.reject(new Error("this control plane is shared: start one of your own"));
  let kubeconfigs = 0;
  return {
    ...shared,
    directory,
    kubectl: async (args, { input } = {}) => runCommand(await findProgram("kubectl"), args, { input, env: shared.env }),
    writeKubeconfig({ server = shared.url, token = shared.token, namespace } = {}) {
      const path = join(directory, `kubeconfig-${++kubeconfigs}`);
      writeKubeconfigFile(path, { server, token, namespace, caFile: shared.caFile });
      return path;
    },
    stopApiServer: refuse,
    startApiServer: refuse,
    stop: async () => {},
  };
}
