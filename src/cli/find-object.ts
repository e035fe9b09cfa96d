import { keyOf, splitKey } from "../api/names.js";
import { InputError } from "../manifests/input-error.js";
import { listed } from "./output/words.js";
import { suggest } from "../manifests/suggest.js";

export interface Candidate {
  readonly kind: "twin" | "server";
  readonly key: string;
}

export interface Scope {
  /** Where a name without a namespace is looked for. Default: everywhere. */
  readonly namespace?: string | undefined;
  /** For messages: "the input" or "the cluster". */
  readonly source: string;
  readonly sought: string;
}

const KIND_WORDS = new Map<string, Candidate["kind"]>([
  ...["dt", "twin", "digitaltwin", "digitaltwins"].map((word) => [word, "twin"] as const),
  ...["es", "server", "executionserver", "executionservers"].map((word) => [word, "server"] as const),
]);
const LISTED_NAMES = 5;

function fullName({ kind, key }: Candidate): string {
  return `${kind === "twin" ? "dt" : "es"}/${key}`;
}

/** Reads `[KIND/][NAMESPACE/]NAME`, and also what `kubectl get -o name` prints. */
export function findObject<Found extends Candidate>(text: string, all: readonly Found[], scope: Scope): Found {
  const parts = text.split("/");
  const kind = parts.length > 1 ? KIND_WORDS.get(parts[0]?.toLowerCase().split(".")[0] ?? "") : undefined;
  const rest = parts.slice(kind ? 1 : 0);
  const name = rest.slice(rest.length > 1 ? 1 : 0).join("/");
  const namespace = rest.length > 1 ? rest[0] : scope.namespace;

  const candidates = all.filter((candidate) => candidate.kind === (kind ?? candidate.kind));
  const named = (wanted: string | undefined): Found[] => candidates.filter(({ key }) => splitKey(key).name === wanted);
  const [match, ...others] = named(name).filter(
    ({ key }) => namespace === undefined || key === keyOf({ namespace, name }),
  );
  if (match && others.length === 0) return match;
  if (match) {
    throw new InputError(
      `${text} is ambiguous; write one of ${listed([match, ...others].map(fullName), LISTED_NAMES)}`,
    );
  }

  const [near] = named(
    suggest(
      name,
      candidates.map(({ key }) => splitKey(key).name),
    ),
  );
  const keys = candidates.map(({ key }) => key);
  const known = keys.length > 0 ? `it has ${listed(keys, LISTED_NAMES)}` : "it has none";
  const where = namespace === undefined ? scope.source : `namespace ${namespace} of ${scope.source}`;
  throw new InputError(`no ${kind ?? scope.sought} ${name} in ${where}; ${near ? `did you mean ${near.key}?` : known}`);
}
