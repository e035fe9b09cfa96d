import { formatCores } from "../../api/units.js";
import type { Block, Report } from "../output/report.js";
import { listed } from "../output/words.js";
import { quote } from "../../plan/resolve-features.js";
import { formatCpuTime, formatInput, type Result } from "./costs.js";

const WIDE_SPREAD = 0.15;
const LISTED_MODELS = 5;
const FIGURES = ["Declared", "CPU time", "Spread", "Input", "Updates", "Other CPU", "Switch"];

const NOTES: readonly [applies: (result: Result) => boolean, text: string][] = [
  [
    ({ spread }) => spread > WIDE_SPREAD,
    "the spread is wide. Use a quieter machine, or a longer --warm-up or --duration.",
  ],
  [({ late }) => late > 0, "some updates were late or dropped."],
  [({ isWholeProcess }) => isWholeProcess, "the CPU time is the whole process's, since no other is reported."],
  [({ updates }) => updates === undefined, "updates are not counted, so one in each period is assumed."],
  [
    ({ updates, cpuSeconds, trial }) => updates === undefined && cpuSeconds > 0.9 * trial.feature.periodSeconds,
    "the program may not have kept up, and would then cost more than this. Try a longer --period.",
  ],
  [({ inputBytes }) => inputBytes === undefined, "no input is reported, so it stays as declared."],
];

function rowOf({ trial: { feature, model }, ...result }: Result): string[] {
  const known = (value: number | undefined, format: (value: number) => string): string =>
    value === undefined ? "-" : format(value);
  return [
    feature.name,
    model.name,
    model.cpuTime ?? `${model.cycles ?? ""} cycles`,
    formatCpuTime(result.cpuSeconds),
    `${Math.round(100 * result.spread)}%`,
    known(result.inputBytes, formatInput),
    known(result.updates, String),
    known(result.otherCores, (cores) => formatCores(Math.round(cores * 1e3) / 1e3)),
    known(result.switchSeconds, (seconds) => `${seconds.toFixed(1)}s`),
  ];
}

export function profileReport(results: readonly Result[]): Report {
  const columns = [
    ...["Feature", "Model"].map((title) => ({ title, shrinks: true })),
    ...FIGURES.map((title) => ({ title, alignRight: true })),
  ];
  const notes = NOTES.flatMap(([applies, text]): Block[] => {
    const names = results.filter(applies).map(({ trial }) => quote(trial.model.name));
    return names.length > 0 ? [{ item: `For ${listed(names, LISTED_MODELS)}, ${text}` }] : [];
  });
  return [{ table: { columns, rows: results.map(rowOf) } }, ...notes];
}
