import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { median } from "../solver/report.js";

export interface Trace {
  readonly name: string;
  /** For each second. */
  readonly bitsPerSecond: readonly number[];
}

const SLICE_MS = 100;

/** The mean rate in each of the first seconds of a file with the columns duration_ms and kbps. */
function readRates(file: string, seconds: number): number[] {
  const [header, ...rows] = new TextDecoder().decode(readFileSync(file)).trim().split(/\r?\n/);
  if (header !== "duration_ms,kbps") throw new Error(`${file} must begin with the line "duration_ms,kbps".`);
  const rates = new Array<number>(seconds).fill(0);
  let ms = 0;
  for (const [index, row] of rows.entries()) {
    if (!/^\d+,\d+(\.\d+)?$/.test(row)) throw new Error(`${file}:${index + 2}: write two numbers, such as 1000,2500.`);
    const [duration, kbps] = row.split(",").map(Number) as [number, number];
    for (const end = Math.min(ms + duration, seconds * 1000); ms < end; ms++) rates[Math.floor(ms / 1000)]! += kbps;
  }
  if (ms < seconds * 1000) throw new Error(`${file} lasts ${ms / 1000} s, but a phase lasts ${seconds} s.`);
  if (median(rates) === 0) throw new Error(`${file} carries nothing for most of its first ${seconds} s.`);
  return rates;
}

/** Takes files at even steps through the folder, and scales the beginning of each to the same median. */
export function readTraces(folder: string, count: number, seconds: number, medianRate: number): Trace[] {
  const names = readdirSync(folder).filter((name) => name.endsWith(".csv"));
  if (names.length === 0) throw new Error(`${folder} has no .csv files. Name a folder of link traces.`);
  return Array.from({ length: count }, (_, index) => {
    const name = names.toSorted()[Math.floor((index * names.length) / count)]!;
    const rates = readRates(join(folder, name), seconds);
    const scale = medianRate / median(rates);
    return { name, bitsPerSecond: rates.map((rate) => Math.round(rate * scale)) };
  });
}

/** Hands over each slice of the bytes when the link would have carried it, and stops at the deadline. */
export async function* throughLink(
  rateAt: (time: number) => number,
  bytes: Buffer,
  deadline: number,
): AsyncIterable<Buffer> {
  let carried = 0;
  for (let time = Date.now(); carried < bytes.length && time < deadline;) {
    const from = Math.floor(carried);
    const sliceEnd = Math.min(time + SLICE_MS, deadline);
    while (carried < bytes.length && time < sliceEnd) carried += rateAt(time++) / 8000;
    await sleep(Math.max(0, time - Date.now()));
    yield bytes.subarray(from, Math.floor(carried));
  }
}
