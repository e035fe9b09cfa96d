import { planFleet, type FleetPlan } from "../../plan/fleet.js";
import type { Fleet } from "../../plan/resolve-fleet.js";
import { describeWarning } from "../describe-server.js";
import { EXIT } from "../exit.js";
import { InputError } from "../../manifests/input-error.js";
import { renderJson, renderYaml } from "../output/data.js";
import { renderMarkdown } from "../output/markdown.js";
import { tell, withProgress, type ShowProgress } from "../output/progress.js";
import { renderTerminal, screenOf } from "../output/terminal.js";
import { counted } from "../output/words.js";
import type { PlanOptions } from "./options.js";
import { STANDARD_INPUT } from "../../manifests/files.js";
import { readFleet } from "../../manifests/read-fleet.js";
import { changesReport } from "./changes-report.js";
import { changesBetween, type Changes } from "./changes.js";
import { serversToLose } from "./losses.js";
import { planReport } from "./plan-report.js";
import { statusList } from "./status-list.js";
import { succeeding } from "./succession.js";
import { warnOfAccelerators } from "./unknown-accelerators.js";
import { describeFailures, describeVerdict, failuresOf } from "./verdict.js";

interface Outcome {
  readonly plan: FleetPlan;
  readonly changes?: Changes;
  readonly lost?: readonly string[] | undefined;
}

async function makePlan(options: PlanOptions, show: ShowProgress): Promise<Outcome> {
  const { filename, against, lose, namespace } = options;
  if (filename.includes(STANDARD_INPUT) && against?.includes(STANDARD_INPUT)) {
    throw new InputError("-f and --against cannot both read the standard input; give one of them a file");
  }
  const planOf = (fleet: Fleet): Promise<FleetPlan> => {
    show(`Planning ${counted(fleet.twins.length, "twin")}`, { now: true });
    return planFleet(fleet);
  };
  const fleet = await readFleet(filename, { namespace, warn: tell, show });
  warnOfAccelerators(fleet).forEach(tell);
  if (!against && !lose) return { plan: await planOf(fleet) };
  const lost = lose && serversToLose(fleet, lose, namespace);
  // The pull request that adds the first twin has an empty base.
  const base = await planOf(
    against ? await readFleet(against, { namespace, warn: tell, show, allowEmpty: true }) : fleet,
  );
  const plan = await planOf({ ...succeeding(base, fleet), lost });
  return { plan, changes: await changesBetween(base, plan), lost };
}

export async function runPlan(options: PlanOptions): Promise<number> {
  const { output, minAccuracy } = options;
  const { plan, changes, lost } = await withProgress((show) => makePlan(options, show));
  for (const { key, status } of plan.servers) describeWarning(key, status).forEach(tell);
  const failures = failuresOf(plan, minAccuracy, lost);

  if (output === "json" || output === "yaml") {
    const render = output === "json" ? renderJson : renderYaml;
    process.stdout.write(render({ ...statusList(plan), ...(changes && { changes }) }));
    if (failures.length > 0) tell(describeFailures(failures));
  } else {
    const report = [
      ...(changes ? changesReport(changes, plan) : planReport(plan)),
      describeVerdict(plan, failures, lost),
    ];
    process.stdout.write(
      output === "table" ? await renderTerminal(report, screenOf(process.stdout)) : renderMarkdown(report),
    );
  }
  return failures.length > 0 ? EXIT.unmet : EXIT.ok;
}
