import { formatCores } from "../../src/api/units.js";
import { duration, table, whole } from "../solver/report.js";
import { coresIn, PHASES, type Samples } from "./scenario.js";
import { percent, type Score, scoreOf, titleOf } from "./scores.js";

const SETTLING_SECONDS = 30;

const cell = ({ onTime, worst }: Score): string => `${percent(onTime)}, ${worst.toFixed(3)}`;

/** Each under its title, in Markdown. */
export function tables(samples: Samples): Record<string, string> {
  const { scenario, contenders, updates, usage } = samples;
  const { phaseSeconds, ladder } = scenario;
  const byContender = (header: readonly string[], cells: (contender: string) => string[]): string[][] => [
    ["Contender", ...header],
    ...contenders.map((contender) => [titleOf(samples, contender), ...cells(contender)]),
  ];
  const phasesFrom = (second: number) => (contender: string) =>
    PHASES.map((_, at) => cell(scoreOf(updates, contender, at * phaseSeconds + second, (at + 1) * phaseSeconds)));

  const all: Record<string, string[][]> = {
    "The models": [
      ["Model", "Accuracy", "Input", "CPU time"],
      ...ladder.map(({ name, accuracy, bits, cpuSeconds }) => [
        name,
        accuracy.toFixed(4),
        `${whole(bits / 8000)} KB`,
        duration(cpuSeconds * 1000),
      ]),
    ],
    "The whole run": byContender(["On time", "Worst twin", "Mean of twins"], (contender) => {
      const { onTime, worst, mean } = scoreOf(updates, contender);
      return [percent(onTime), worst.toFixed(3), mean.toFixed(3)];
    }),
    "On time, and the worst twin's effective accuracy": byContender(PHASES, phasesFrom(0)),
    ...(phaseSeconds > SETTLING_SECONDS && {
      [`The same, from ${SETTLING_SECONDS} s into each phase`]: byContender(PHASES, phasesFrom(SETTLING_SECONDS)),
    }),
    "CPU used": [
      ...byContender(PHASES, (contender) => usage.map(({ used }) => formatCores(used[contender]!))),
      ["Each one's quota", ...PHASES.map((phase) => formatCores(coresIn(scenario, phase)))],
      ["Idle on the machine", ...usage.map(({ idle }) => formatCores(idle))],
    ],
  };
  return Object.fromEntries(Object.entries(all).map(([title, [header, ...rows]]) => [title, table(header!, rows)]));
}
