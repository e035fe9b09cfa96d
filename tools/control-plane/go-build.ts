import { rename } from "node:fs/promises";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type GoRecipe, kubernetesVersion, type Program } from "./programs.js";
import { type ProgressOutput, withProgress } from "./progress.js";
import { makeTetheredDirectory, spawnTethered } from "./tether.js";

const moduleDirectory = fileURLToPath(new URL("go", import.meta.url));

/** Unstamped programs call themselves v0.0.0, which kubectl and Helm's `kubeVersion` check refuse. */
function versionStamps(): string[] {
  const [major = "", minor = ""] = kubernetesVersion.slice(1).split(".");
  return ["k8s.io/component-base/version", "k8s.io/client-go/pkg/version"].flatMap((path) => [
    `-X ${path}.gitVersion=${kubernetesVersion}`,
    `-X ${path}.gitMajor=${major}`,
    `-X ${path}.gitMinor=${minor}`,
  ]);
}

function goArguments(goPackage: string, target: string): string[] {
  // Helm wants other versions of the Kubernetes libraries than our module has, so it is built from its own.
  return goPackage.includes("@")
    ? ["install", "-v", "-ldflags", "-s -w", goPackage]
    : ["build", "-v", "-ldflags", ["-s -w", ...versionStamps()].join(" "), "-o", target, goPackage];
}

export interface GoBuild {
  readonly go: string;
  readonly program: Program;
  readonly recipe: GoRecipe;
  readonly target: string;
  readonly env: NodeJS.ProcessEnv;
  readonly output: ProgressOutput;
}

/** Builds a program. `target` appears only when it is complete. */
export async function buildWithGo({ go, program, recipe, target, env, output }: GoBuild): Promise<void> {
  const { goPackage, buildTime } = recipe;
  output.write(`Building ${program} from source, once: ${buildTime} on two cores. It is kept in ${dirname(target)}.\n`);

  const scratch = makeTetheredDirectory(join(dirname(target), ".build-"));
  const built = join(scratch.path, program);
  let log = "";
  const count = (line: RegExp): number => log.match(line)?.length ?? 0;
  try {
    const build = spawnTethered(go, goArguments(goPackage, built), {
      cwd: moduleDirectory,
      env: { ...env, CGO_ENABLED: "0", GOWORK: "off", GOBIN: scratch.path, GOTMPDIR: scratch.path },
      onOutput: (text) => (log += text),
    });
    const code = await withProgress(
      output,
      () => `${count(/^go: downloading /gm)} modules downloaded, ${count(/^\S+$/gm)} packages compiled`,
      () => build.exited,
    );
    if (code !== 0) throw new Error(`Go could not build ${program}:\n${log.split("\n").slice(-15).join("\n")}`);
    await rename(built, target);
  } finally {
    await scratch.remove();
  }
}
