import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Random } from "../../src/solver/random.js";
import type { Problem } from "../../src/solver/types.js";
import { readCsv } from "../solver/catalogue.js";
import { sum, uniform } from "../solver/fleets.js";
import { median } from "../solver/report.js";

export const TRACE_FOLDER = "uplink-traces";

/** The fleet after an edit, and the twin that was edited, if one was. */
export interface Edit {
  readonly problem: Problem;
  readonly twin?: string;
}

export interface Scene {
  readonly problem: Problem;
  /** Twins of the same kinds, which may join. */
  readonly newcomers: Problem["twins"];
  readonly random: Random;
  readonly data: string | undefined;
}

export type Edits = (scene: Scene) => Generator<Edit, never>;

export function* capacityNear({ problem, random }: Scene): Generator<Edit, never> {
  for (;;) yield { problem: { ...problem, capacity: problem.capacity * uniform(random, 0.99, 1.01) } };
}

/** Harsher: a whole per cent each time, and nothing brings the capacity back. */
export function* capacityWalks({ problem, random }: Scene): Generator<Edit, never> {
  for (let { capacity } = problem; ;) {
    capacity *= random() < 0.5 ? 0.99 : 1.01;
    yield { problem: { ...problem, capacity } };
  }
}

export function* twinsComeAndGo({ problem, newcomers, random }: Scene): Generator<Edit, never> {
  const waiting = [...newcomers];
  for (let { twins } = problem; ;) {
    const joining = random() < 0.5 ? waiting.pop() : undefined;
    const twin = joining ?? twins[Math.floor(random() * twins.length)]!;
    twins = joining ? [...twins, twin] : twins.filter((other) => other !== twin);
    yield { problem: { ...problem, twins }, twin: twin.name };
  }
}

const TRACED_TWINS = 5;
const ROWS_PER_EDIT = 5;

/**
 * A few twins take turns to move on along a trace each, whose median stands for the twin's own uplink. A link never
 * falls below what the leanest models need, since a rejection would be a twin that leaves.
 */
export function* uplinksFollowTraces({ problem, random, data }: Scene): Generator<Edit, never> {
  const folder = join(data!, TRACE_FOLDER);
  const files = readdirSync(folder).filter((file) => file.endsWith(".csv"));
  const links = Array.from({ length: TRACED_TWINS }, () => {
    const file = join(folder, files.sort()[Math.floor(random() * files.length)]!);
    const rates = readCsv(file, ["kbps"]).map(({ kbps }) => Number(kbps));
    return { position: Math.floor(random() * problem.twins.length), rates, usual: median(rates) };
  });
  for (let { twins } = problem, row = 0; ; row += ROWS_PER_EDIT) {
    for (const { position, rates, usual } of links) {
      const twin = problem.twins[position]!;
      const least = sum(twin.features, ({ models }) => Math.min(...models.map(({ bandwidth }) => bandwidth)));
      const uplink = Math.max(least, (twin.uplink * rates[row % rates.length]!) / usual);
      twins = twins.with(position, { ...twin, uplink });
      yield { problem: { ...problem, twins }, twin: twin.name };
    }
  }
}
