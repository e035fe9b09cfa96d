import fc from "fast-check";
import { expect, test } from "vitest";
import * as units from "../../src/api/units.js";

const accepted = {
  duration: {
    "500ms": 0.5,
    "1.5s": 1.5,
    "1m30s": 90,
    "250us": 0.00025,
    "250µs": 0.00025,
    "12 ms": 0.012,
    "0s": 0,
    "1h": 3600,
  },
  size: {
    "4MB": 32e6,
    "150kB": 1.2e6,
    "150KB": 1.2e6,
    "512KiB": 4194304,
    "4Mi": 33554432,
    "30Mbit": 30e6,
    "30Mb": 30e6,
    "800bit": 800,
    "12B": 96,
    "0 B": 0,
  },
  rate: {
    "100Mbps": 1e8,
    "100mbps": 1e8,
    "100Mbit/s": 1e8,
    "12MB/s": 96e6,
    "250kbps": 250e3,
    "9600bps": 9600,
    "1.1 Gbps": 1.1e9,
    "1KiB/s": 8192,
  },
  cycles: { "200M": 2e8, "1.5G": 1.5e9, "200000000": 2e8, "2e8": 2e8, "30 k": 3e4 },
  clock: { "2.4GHz": 2.4e9, "800MHz": 8e8, "800mhz": 8e8, "2.4 GHZ": 2.4e9 },
  memory: {
    "512Mi": 2 ** 29,
    "512MiB": 2 ** 29,
    "1.5Gi": 3 * 2 ** 29,
    "600M": 6e8,
    "600 MB": 6e8,
    "1.1Ki": 1127,
    "0": 0,
  },
  cores: { "4": 4, "2.5": 2.5, "2500m": 2.5, ".5": 0.5 },
};
const refused = {
  duration: ["500", "", "-1s", "1 m 30 s", "5 seconds", "1e3s"],
  size: ["4M", "4000", "4mb", "12b", "4  MB"],
  rate: ["100", "100M", "100MB", "100MBps"],
  cycles: ["200m", "-1", "1.5GHz"],
  clock: ["2400", "2.4G"],
  memory: ["512m", "512", "512mi", "512Mb", "1,5Gi", "-1Gi", "512B", "1e9"],
  cores: ["-1", "4 cores", "4Mi"],
};

test.each(Object.keys(accepted) as (keyof typeof accepted)[])(
  "%s reads the forms that users write, and no others",
  (name) => {
    const texts = Object.keys(accepted[name]);
    expect(Object.fromEntries(texts.map((text) => [text, units[name].parse(text)]))).toEqual(accepted[name]);
    expect(refused[name].filter((text) => units[name].parse(text) !== undefined)).toEqual([]);
  },
);

test.each(Object.keys(accepted) as (keyof typeof accepted)[])(
  "every %s that the pattern lets in has a value",
  (name) => {
    const texts = fc.stringMatching(new RegExp(units[name].pattern)).filter((text) => text.length <= 32);
    fc.assert(
      fc.property(texts, (text) => Number.isFinite(units[name].parse(text))),
      { seed: 1, numRuns: 1000 },
    );
  },
);

test("figures are shown in short forms, without the noise of a sum", () => {
  expect([4, 3.92, 0.1 + 0.2, 0.0241, 0.00025, 0].map(units.formatCores)).toEqual([
    "4",
    "3920m",
    "300m",
    "25m",
    "250u",
    "0",
  ]);
  expect([2.4e6, 999, 1e9 / 3, 0].map(units.formatRate)).toEqual(["2.4Mbps", "999bps", "333.334Mbps", "0bps"]);
  expect([2 ** 31, 3 * 2 ** 29, 6e8, 2 ** 30 - 1, 1, 0].map(units.formatMemory).join()).toBe(
    "2Gi,1536Mi,573Mi,1Gi,1Ki,0",
  );
});

test("granting a figure as it is shown is enough", () => {
  const isEnough = (value: number) =>
    units.cores.parse(units.formatCores(value))! >= value * (1 - 1e-10) &&
    units.memory.parse(units.formatMemory(value))! >= Math.floor(value) &&
    units.rate.parse(units.formatRate(value))! >= value * (1 - 1e-10);
  fc.assert(fc.property(fc.double({ min: 0, max: 1e12, noNaN: true }), isEnough), { seed: 1, numRuns: 2000 });
});
