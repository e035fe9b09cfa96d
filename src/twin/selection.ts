import { createHash } from "node:crypto";
import { nameOf } from "./errors.js";
import type { Choice } from "./types.js";

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function parseChoice(feature: string, entry: unknown): Choice {
  const { model, accuracy, periodSeconds, config = {} } = isRecord(entry) ? entry : {};
  if (typeof model !== "string") throw new Error(`feature ${JSON.stringify(feature)} needs "model", a string`);
  const needs = (what: string): Error => new Error(`${nameOf({ feature, model })} needs ${what}`);
  if (typeof accuracy !== "number") throw needs('"accuracy", a number');
  if (typeof periodSeconds !== "number" || periodSeconds <= 0) throw needs('"periodSeconds", a number above 0');
  if (!isRecord(config) || Object.values(config).some((value) => typeof value !== "string")) {
    throw needs('"config" to be a map of strings');
  }
  const settings = Object.keys(config)
    .sort()
    .map((key) => [key, config[key]]);
  const id = createHash("sha256")
    .update(JSON.stringify([model, settings]))
    .digest("hex")
    .slice(0, 12);
  return { feature, model, id, accuracy, periodSeconds, config: config as Record<string, string> };
}

/** What a `selection.json` asks to run: nothing, if the twin is rejected. */
export function parseSelection(text: string): Choice[] {
  const selection: unknown = JSON.parse(text);
  if (!isRecord(selection) || typeof selection.admitted !== "boolean") {
    throw new Error('it needs "admitted", true or false');
  }
  if (!selection.admitted) return [];
  if (!isRecord(selection.features)) throw new Error('it needs "features", a map');
  return Object.entries(selection.features).map(([feature, entry]) => parseChoice(feature, entry));
}
