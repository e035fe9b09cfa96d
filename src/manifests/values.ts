import type { Path } from "./diagnostics.js";

export type Fields = Record<string, unknown>;

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce(
    (value, step) =>
      typeof value === "object" && value !== null && Object.hasOwn(value, step)
        ? (value as Record<PropertyKey, unknown>)[step]
        : undefined,
    root,
  );
}

/** `kubectl apply` takes a null field for an absent one. A null in a list stays, and is refused. */
export function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (!isFields(value)) return value;
  const present = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(present.map(([key, field]) => [key, withoutNulls(field)]));
}

/** Every value below `root`, with its path. */
export function* descendants(root: unknown, path: Path = []): Generator<[Path, unknown]> {
  const children = Array.isArray(root) ? root.entries() : Object.entries(isFields(root) ? root : {});
  for (const [step, child] of children) {
    yield [[...path, step], child];
    yield* descendants(child, [...path, step]);
  }
}
