import { InvalidArgumentError, Option, type Command } from "commander";
import { duration } from "../../api/units.js";
import { filenameOption, namespaceOption } from "../flags.js";
import type { ProfileOptions } from "./options.js";

const MAX_SECONDS = 24 * 3600;

function durationOption(flag: string, description: string, seconds?: number, least = 0.001): Option {
  const option = new Option(`${flag} <duration>`, description).argParser((text) => {
    const parsed = duration.parse(text);
    if (parsed !== undefined && parsed >= least && parsed <= MAX_SECONDS) return parsed;
    throw new InvalidArgumentError(
      `Write a duration from ${least * 1000}ms to 24h with its unit, such as 500ms or 30s.`,
    );
  });
  return seconds === undefined ? option : option.default(seconds, `${seconds}s`);
}

export function addProfileCommand(program: Command): void {
  program
    .command("profile")
    .description("run a twin's program on each model, and print the manifests with measured costs")
    .usage("[options] -- <command...>")
    .argument("<command...>", "the twin's program, with its arguments")
    .addOption(filenameOption().makeOptionMandatory())
    .addOption(namespaceOption())
    .option("--twin <name>", "this twin's models only (default: those of every twin and class)")
    .addOption(durationOption("--warm-up", "how long each model runs before it is measured", 3, 0))
    .addOption(durationOption("--duration", "how long each model is measured", 10))
    .addOption(durationOption("--period", "the time between updates (default: the feature's own)"))
    .addOption(durationOption("--timeout", "how long to wait for a program that shows no sign of work", 60))
    .action(async (command: string[], options: ProfileOptions) => {
      const { runProfile } = await import("./run-profile.js");
      process.exitCode = await runProfile(command, options);
    });
}
