import { readFileSync } from "node:fs";
import { join } from "node:path";
import { seededRandom } from "../../src/solver/random.js";
import type { Feature, Problem } from "../../src/solver/types.js";
import { capacityFor, type FleetShape, times, twinName, uplinkFor } from "./fleets.js";

export const CATALOGUE_FILE = "model-catalogue.csv";

type Row = Readonly<Record<string, string | undefined>>;

const COLUMNS = ["task", "family", "model", "accuracy", "cpu_ms", "input_bytes", "hardware"];
const CLASSES = 8;
const PERIODS = [0.5, 1, 2];
const UPLINK_SHARES = [0.7, 0.9, 1.1];

/** A file with a header line, and no quoted fields. */
export function readCsv(file: string, columns: readonly string[]): Row[] {
  const [header = [], ...lines] = readFileSync(file, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(","));
  const missing = columns.find((column) => !header.includes(column));
  if (missing) throw new Error(`${file} has no column "${missing}": its header must name ${columns.join(", ")}`);
  return lines.map((fields) => Object.fromEntries(header.map((column, position) => [column, fields[position]])));
}

/**
 * Twins of a few classes, whose features are real model families. Metrics differ by task, so each accuracy is relative to
 * its feature's best. With three uplinks a class, every twin has dozens of identical others.
 */
export function catalogueFleet(folder: string, { twins: count, seed, features = 10, models = 6 }: FleetShape): Problem {
  const random = seededRandom(seed);
  const pick = <T>(list: readonly T[]): T => list[Math.floor(random() * list.length)]!;
  const families = readFamilies(join(folder, CATALOGUE_FILE), COLUMNS, models);
  const classes = times(CLASSES, () =>
    times(features, (feature): Feature => {
      const family = pick(families);
      const period = pick(PERIODS);
      const best = Number(family.at(-1)!.accuracy);
      const list = family.map((row) => ({
        name: row.model!,
        accuracy: Number(row.accuracy) / best,
        cpu: Number(row.cpu_ms) / 1000 / period,
        bandwidth: (8 * Number(row.input_bytes)) / period,
      }));
      return { name: `f${feature}`, models: list };
    }),
  );
  const twins = times(count, (position) => {
    const list = pick(classes);
    return { name: twinName(position), uplink: uplinkFor(list, pick(UPLINK_SHARES)), features: list };
  });
  return { capacity: capacityFor(twins), twins };
}

/** From each family that was timed on one machine, `size` models, spread evenly from its worst to its best. */
export function readFamilies(file: string, columns: readonly string[], size: number): Row[][] {
  const families = new Map<string, Row[]>();
  for (const row of readCsv(file, columns)) {
    const key = [row.task, row.family, row.hardware].join();
    families.set(key, [...(families.get(key) ?? []), row]);
  }
  const large = [...families.values()].filter((rows) => rows.length >= size);
  if (large.length === 0) throw new Error(`${file} has no family of ${size} models on one hardware: add rows`);
  return large.map((rows) => {
    rows.sort((a, b) => Number(a.accuracy) - Number(b.accuracy));
    return times(size, (rung) => rows[Math.round((rung * (rows.length - 1)) / (size - 1))]!);
  });
}
