import { isCause } from "../../api/conditions.js";
import { keyOf } from "../../api/names.js";
import { placeFleet, type PlacedFleet } from "../../plan/place-fleet.js";
import type { ServerInput } from "../../plan/problem.js";
import { EXIT } from "../exit.js";
import { InputError } from "../../manifests/input-error.js";
import { findObject } from "../find-object.js";
import { tell, withProgress } from "../output/progress.js";
import { screenOf } from "../output/terminal.js";
import { readFleet } from "../../manifests/read-fleet.js";
import type { SweepOptions } from "./options.js";
import { resolvedTwins } from "../what-if.js";
import { describeTarget, isMet } from "./describe-target.js";
import { chooseDimension } from "./choose-dimension.js";
import type { Dimension } from "./dimensions.js";
import { sweepChart } from "./sweep-chart.js";
import { sweepCsv, sweepJson } from "./sweep-data.js";
import { sweepServer, type Sweep, type SweepRequest } from "./sweep-server.js";
import { sweepSvg } from "./sweep-svg.js";

/** The servers that the flags select, and the twin if one is named. */
function select(
  { inputs, members }: PlacedFleet,
  { server, twin, namespace }: SweepOptions,
): { inputs: ServerInput[]; twinKey?: string } {
  const scope = { namespace, source: "the input" };
  const twins = [...members].flatMap(([serverKey, group]) =>
    group.map((member) => ({ kind: "twin" as const, key: keyOf(member), serverKey })),
  );
  const servers = [...inputs.keys()].sort().map((key) => ({ kind: "server" as const, key }));
  const named = twin === undefined ? undefined : findObject(twin, twins, { ...scope, sought: "twin" });
  const wanted = named?.serverKey ?? server;
  const chosen = wanted === undefined ? servers : [findObject(wanted, servers, { ...scope, sought: "server" })];

  const usable = chosen.flatMap(({ key }) => {
    const input = inputs.get(key);
    if (input && isCause(input)) throw new InputError(`ExecutionServer ${key} cannot be planned. ${input.message}`);
    if (input && resolvedTwins(input, named?.key).length > 0) return input;
    tell(`warning: ExecutionServer ${key} has no valid twin to sweep; twinpick plan says more`);
    return [];
  });
  if (usable.length === 0)
    throw new InputError("nothing to sweep; the input needs an ExecutionServer with a valid twin");
  return { inputs: usable, twinKey: named?.key };
}

/** The servers on which the dimension makes a difference. */
function varying(inputs: readonly ServerInput[], { absence }: Dimension): ServerInput[] {
  const usable = inputs.filter((input) => absence?.(input) === undefined);
  const skipped = inputs
    .filter((input) => !usable.includes(input))
    .map((input) => `ExecutionServer ${input.server.key} ${absence?.(input) ?? ""}`);
  if (usable.length === 0) throw new InputError(`nothing to sweep; ${skipped[0] ?? ""}`);
  for (const line of skipped) tell(`warning: ${line}, so it is left out`);
  return usable;
}

function requestFor(dimension: Dimension, options: SweepOptions): SweepRequest {
  const [from, to] = (["from", "to"] as const).map((flag) => {
    const text = options[flag];
    const amount = text === undefined ? undefined : dimension.unit.parse(text);
    if (text === undefined || Number.isFinite(amount)) return amount;
    throw new InputError(`--${flag} ${text}: ${dimension.unit.hint}`);
  });
  if (to !== undefined && to <= (from ?? 0)) throw new InputError(`--to must be above ${options.from ?? "zero"}`);
  return { dimension, from, to, points: options.points, target: options.target };
}

export async function runSweep(options: SweepOptions): Promise<number> {
  const { filename, namespace, output, vary } = options;
  if (options.twin !== undefined && vary !== "uplink") throw new InputError("--twin needs --vary uplink");
  if (options.accelerator !== undefined && !vary.startsWith("accelerator")) {
    throw new InputError("--accelerator needs --vary accelerator or --vary accelerator-memory");
  }

  const { sweeps, dimension } = await withProgress(async (show) => {
    const { inputs, twinKey } = select(
      await placeFleet(await readFleet(filename, { namespace, warn: tell, show })),
      options,
    );
    const request = requestFor(chooseDimension(options, inputs, twinKey), options);
    const done: Sweep[] = [];
    for (const input of varying(inputs, request.dimension)) done.push(await sweepServer(input, request, show));
    return { sweeps: done, dimension: request.dimension };
  });

  const render = { chart: sweepChart, csv: sweepCsv, json: sweepJson, svg: sweepSvg }[output];
  process.stdout.write(await render(sweeps, dimension, screenOf(process.stdout)));
  for (const { server, target } of output === "chart" ? [] : sweeps) {
    if (target) tell(`${server}: ${describeTarget(target, dimension)}`);
  }
  return sweeps.every(({ target }) => !target || isMet(target)) ? EXIT.ok : EXIT.unmet;
}
