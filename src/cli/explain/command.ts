import { Option, type Command } from "commander";
import { contextOption, filenameOption, namespaceOption, recursiveOption } from "../flags.js";
import type { ExplainOptions } from "./options.js";

export function addExplainCommand(program: Command): void {
  const cluster = "the cluster to read without -f (default: KUBECONFIG, then ~/.kube/config)";
  program
    .command("explain")
    .description("say why a twin or server has what it has")
    .argument("<name>", "a twin or server: NAME, NAMESPACE/NAME, dt/NAME or es/NAME")
    .addOption(filenameOption())
    .addOption(namespaceOption("the namespace to look in, and that of objects in -f that name none"))
    .addOption(recursiveOption())
    .addOption(new Option("--kubeconfig <file>", cluster).conflicts("filename"))
    .addOption(contextOption().conflicts("filename"))
    .action(async (name: string, options: ExplainOptions) => {
      const { runExplain } = await import("./run-explain.js");
      await runExplain(name, options);
    });
}
