import type { FeatureStatus } from "../../api/digital-twin.js";
import { formatCores, formatRate } from "../../api/units.js";
import type { ServerPlan } from "../../plan/plan-server.js";
import { quote, type ResolvedFeature, type ResolvedModel } from "../../plan/resolve-features.js";
import { cpuCeiling } from "../../plan/resolve-server.js";
import type { ResolvedTwin } from "../../plan/resolve-twin.js";
import { counted, formatAccuracy } from "../output/words.js";
import { withTwin } from "../what-if.js";
import { isAdmitted, sideEffects } from "./side-effects.js";
import type { Trials } from "./trials.js";

/** One feature of an admitted twin. */
export interface Choice {
  readonly key: string;
  readonly twin: ResolvedTwin;
  readonly feature: ResolvedFeature;
  readonly model: ResolvedModel;
  readonly limitedBy: FeatureStatus["limitedBy"];
  /** What the twin's whole selection leaves of its uplink. */
  readonly freeUplink: number;
}

function titled({ name, accuracy }: Pick<ResolvedModel, "name" | "accuracy">): string {
  return `${quote(name)} (${formatAccuracy(accuracy)})`;
}

function betterModels({ feature, model }: Choice): ResolvedModel[] {
  return feature.models
    .filter(({ accuracy }) => accuracy > model.accuracy)
    .sort((a, b) => a.accuracy - b.accuracy || a.cpu - b.cpu);
}

function bindingBounds({ feature, model }: Choice, next: ResolvedModel, { input, plan }: Trials): string[] {
  const assignments = [...plan.decisions.values()].flatMap(({ assignment }) => assignment ?? []);
  return (input.server.spec.modelBounds ?? []).flatMap(({ min = 0, max = Infinity, ...bound }, index) => {
    if (bound.feature !== feature.name) return [];
    const users = [...assignments, ...input.stranded].filter(
      ({ server, features }) =>
        server === input.server.key &&
        features.some((used) => used.name === bound.feature && used.model === bound.model),
    ).length;
    const field = `spec.modelBounds[${index}] of the server`;
    if (bound.model === next.name && users >= max) return `is capped at ${counted(max, "twin")} by ${field}`;
    if (bound.model !== model.name || users > min) return [];
    return `would leave ${quote(model.name)} with fewer than the ${counted(min, "twin")} that ${field} asks for`;
  });
}

/** What stands between the chosen model and the next better one. */
export function whyNotNext(choice: Choice, trials: Trials): string | undefined {
  const [next] = betterModels(choice);
  if (!next) return undefined;
  const { model, freeUplink } = choice;
  const freeCPU = Math.max(0, cpuCeiling(trials.input.server) - trials.plan.cpuUsed);
  const [moreCPU, moreUplink] = [next.cpu - model.cpu, next.bandwidth - model.bandwidth];
  // Rounded down, so that it never seems to cover a need that is rounded up.
  const free = formatCores(Math.floor(freeCPU * 1e3 + 1e-6) / 1e3);
  const obstacles = [
    ...(moreCPU > freeCPU ? [`needs ${formatCores(moreCPU)} more CPU, where the server has ${free} free`] : []),
    ...(moreUplink > freeUplink
      ? [`needs ${formatRate(moreUplink)} more uplink, where the twin has ${formatRate(Math.floor(freeUplink))} free`]
      : []),
    ...bindingBounds(choice, next, trials),
  ];
  const why = obstacles.length > 0 ? obstacles.join(", and ") : "was not reached before the search's limit on work";
  return `The next better model, ${titled(next)}, ${why}.`;
}

/** Changes that give the feature a better model. */
export async function remedies(choice: Choice, trials: Trials): Promise<string[]> {
  const { key, twin, feature, model, limitedBy } = choice;
  const [next] = betterModels(choice);
  if (!next) return [];
  if (limitedBy === "ModelBound") return ["To lift it, loosen the server's spec.modelBounds."];

  const chosenIn = (plan: ServerPlan): FeatureStatus | undefined =>
    plan.decisions.get(key)?.assignment?.features.find(({ name }) => name === feature.name);
  const isLifted = (plan: ServerPlan): boolean => (chosenIn(plan)?.accuracy ?? 0) > model.accuracy;
  const outcome = (plan: ServerPlan): string => {
    const { model: name = "", accuracy = 0 } = chosenIn(plan) ?? {};
    return `it gets ${titled({ name, accuracy })}.${sideEffects(trials, plan)}`;
  };

  const onUplink = limitedBy === "Uplink";
  const trial = await (onUplink ? trials.uplink(key, twin, isLifted) : trials.capacity(isLifted));
  const [setting, lack] = onUplink ? ["spec.uplink at", "uplink"] : ["a server capacity of", "CPU"];
  const others = `${onUplink ? "CPU" : "the uplink"}${trials.input.server.spec.modelBounds?.length ? " or a bound" : ""}`;
  const sentences = [
    trial
      ? `With ${setting} ${trial.setting}, ${outcome(trial.plan)}`
      : `More ${lack} alone does not lift it: ${others} would then hold it back.`,
  ];

  const features = twin.features.map((each) => (each === feature ? { ...each, minAccuracy: next.accuracy } : each));
  const insisted = await trials.try(withTwin(trials.input, key, { features }));
  if (isAdmitted(insisted, key)) {
    sentences.push(`With minAccuracy ${next.accuracy} on this feature and nothing added, ${outcome(insisted)}`);
  }
  return sentences;
}
