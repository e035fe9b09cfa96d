import { basename } from "node:path";
import { installFolder } from "./files.js";
import { condaHelmVersion, type Program } from "./programs.js";
import { type ProgressOutput, withProgress } from "./progress.js";
import { spawnTethered } from "./tether.js";

/** The quickest first. All three take the same arguments. */
export const condaClients = ["micromamba", "mamba", "conda"];

export interface CondaEnvironment {
  readonly cacheFolder: string;
  readonly packages: readonly string[];
}

/** Helm is apart, because the demo does not need it and every Kubernetes version can share it. */
export function condaEnvironmentOf(program: Program, kubernetes: string): CondaEnvironment {
  if (program === "helm") {
    return { cacheFolder: `conda-helm-${condaHelmVersion}`, packages: [`kubernetes-helm=${condaHelmVersion}`] };
  }
  return {
    cacheFolder: `conda-kubernetes-${kubernetes}`,
    packages: [...["server", "node", "client"].map((part) => `kubernetes-${part}=${kubernetes}`), "etcd"],
  };
}

export interface CondaInstall {
  readonly client: string;
  readonly packages: readonly string[];
  readonly target: string;
  readonly env: NodeJS.ProcessEnv;
  readonly output: ProgressOutput;
}

export async function installFromCondaForge({ client, packages, target, env, output }: CondaInstall): Promise<void> {
  output.write(`Installing ${packages.join(" ")} from conda-forge, once. It is kept in ${target}.\n`);
  // An environment is not meant to be moved, but these programs do not depend on where theirs is.
  await installFolder(target, async (prefix) => {
    const args = ["create", "--yes", "--quiet", "--prefix", prefix, "--override-channels", "--channel", "conda-forge"];
    let log = "";
    const install = spawnTethered(client, [...args, ...packages], {
      env: { ...env, CONDA_REGISTER_ENVS: "false" },
      onOutput: (text) => (log += text),
    });
    const code = await withProgress(
      output,
      () => basename(client),
      () => install.exited,
    );
    if (code !== 0) throw new Error(`${basename(client)} exited with code ${code}: ${log.trim().slice(-300)}`);
  });
}
