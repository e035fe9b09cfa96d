/** What a pod and a pod template have in common: the selection that they carry, and its load. */
import * as z from "zod";
import * as names from "../api/names.js";
import { cores, parseAmount, toMillicores } from "../api/units.js";
import { unescapeVariable } from "../plan/selection.js";
import { readPin, type Scheduling } from "./pin.js";
import { configMapName, shortHash } from "./record.js";

export interface RawContainer {
  readonly name: string;
  readonly env?: readonly { name: string; value?: string }[];
  readonly volumeMounts?: readonly { name: string; mountPath: string; subPath?: string; subPathExpr?: string }[];
  readonly resources?: { requests?: { cpu?: string }; limits?: { cpu?: string } };
}

export interface RawTemplate {
  readonly metadata?: { readonly annotations?: Readonly<Record<string, string>> };
  readonly spec: Scheduling & {
    readonly containers: readonly RawContainer[];
    readonly initContainers?: readonly RawContainer[];
    readonly volumes?: readonly { name: string; configMap?: { name: string } }[];
  };
}

export const CONTAINER_LISTS = ["containers", "initContainers"] as const;
export type ContainerList = (typeof CONTAINER_LISTS)[number];

/** Cores by server. */
export type Load = Readonly<Record<string, number>>;

/** Stored on pods, so that their load is known when their twin and its ConfigMap are gone. */
const loadAnnotationSchema = z.object({
  twin: z.string(),
  /** A hash of the selection that the variable pins. Absent for a pod that follows the file. */
  selection: z.string().optional(),
  cpu: z.record(z.string(), z.number().nonnegative()),
  /** The change of file that the kubelet has been told of. */
  reload: z.number().optional(),
  /** Sets a template apart from an earlier one whose pod was still stopping. */
  restart: z.number().optional(),
});
export type LoadAnnotation = z.output<typeof loadAnnotationSchema>;

export interface Carried {
  /** The ConfigMap behind twinpick's volume. */
  readonly configMap: string | undefined;
  /** The selection that the variable pins. Without one, the program follows the file. */
  readonly selection: string | undefined;
  readonly annotation: LoadAnnotation | undefined;
  /** The Node that twinpick pinned it to. */
  readonly node?: string | undefined;
}

const hashOf = (selection: string | undefined): string | undefined => selection && shortHash(selection, 10);

export function formatLoad(
  twin: string,
  selection: string | undefined,
  cpu: Load,
  { reload, restart }: Pick<LoadAnnotation, "reload" | "restart">,
): string {
  return JSON.stringify({ twin, selection: hashOf(selection), cpu, reload, restart });
}

function parseLoad(text: string | undefined): LoadAnnotation | undefined {
  try {
    return text === undefined ? undefined : loadAnnotationSchema.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}

export function pinnedIn({ env }: RawContainer): string | undefined {
  const value = env?.find(({ name }) => name === names.SELECTION_VARIABLE)?.value;
  return value && unescapeVariable(value);
}

export function carriedBy({ metadata, spec }: RawTemplate): Carried {
  const configMap = spec.volumes?.find(({ name }) => name === names.VOLUME_NAME)?.configMap?.name;
  const selection = CONTAINER_LISTS.flatMap((list) => spec[list] ?? [])
    .map(pinnedIn)
    .find(Boolean);
  const annotation = parseLoad(metadata?.annotations?.[names.LOAD_ANNOTATION]);
  const isAboutThis =
    annotation && configMapName(annotation.twin) === configMap && annotation.selection === hashOf(selection);
  const node = readPin(metadata?.annotations, spec)?.node;
  return { configMap, selection, annotation: isAboutThis ? annotation : undefined, node };
}

export function millicoresOf(quantity: string | undefined): number | undefined {
  const cpu = parseAmount(cores, quantity);
  return cpu === undefined ? undefined : toMillicores(cpu);
}
