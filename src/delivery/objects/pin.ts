/**
 * Pinning a placed twin's pods to its server's Node. The required node affinity and the node selector each have a single
 * owner under server-side apply, so the pin takes the first field that the workload's manifest leaves alone.
 */
import * as z from "zod";
import { PIN_ANNOTATION } from "../../api/names.js";
import { ifReadable } from "./parse.js";

const HOSTNAME_LABEL = "kubernetes.io/hostname";
const REQUIRED = "requiredDuringSchedulingIgnoredDuringExecution";

/** The fields of a pod's spec that choose its Node. */
export interface Scheduling {
  readonly affinity?: { readonly nodeAffinity?: { readonly [REQUIRED]?: unknown } } | undefined;
  readonly nodeSelector?: Readonly<Record<string, string>> | undefined;
  readonly nodeName?: string | undefined;
}

/** Stored beside the pin, so that a rollback or a restore brings both. */
const pinSchema = z.object({
  node: z.string(),
  field: z.enum(["affinity", "nodeSelector", "nodeName"]),
  /** Under `nodeSelector`: the Node's label, which need not be its name. */
  hostname: z.string().optional(),
});
export type Pin = z.output<typeof pinSchema>;

export interface Host {
  readonly node: string;
  readonly hostname: string;
}

export function hostnameIn(labels: Readonly<Record<string, string>> | undefined): string | undefined {
  return labels?.[HOSTNAME_LABEL];
}

function requirement(node: string): object {
  return { nodeSelectorTerms: [{ matchFields: [{ key: "metadata.name", operator: "In", values: [node] }] }] };
}

function isInForce({ node, field, hostname }: Pin, { affinity, nodeSelector, nodeName }: Scheduling): boolean {
  if (field === "nodeName") return nodeName === node;
  if (field === "nodeSelector") return hostname !== undefined && hostnameIn(nodeSelector) === hostname;
  return JSON.stringify(affinity?.nodeAffinity?.[REQUIRED]) === JSON.stringify(requirement(node));
}

/** Undefined when there is none, or someone has set its field since. */
export function readPin(annotations: Readonly<Record<string, string>> | undefined, spec: Scheduling): Pin | undefined {
  const pin = ifReadable(annotations?.[PIN_ANNOTATION], (text) => pinSchema.parse(JSON.parse(text)));
  return pin && isInForce(pin, spec) ? pin : undefined;
}

export function pinFor({ node, hostname }: Host, spec: Scheduling, existing: Pin | undefined): Pin {
  const free = !spec.affinity?.nodeAffinity?.[REQUIRED] ? "affinity" : !spec.nodeSelector ? "nodeSelector" : "nodeName";
  const field = existing?.field ?? free;
  return { node, field, ...(field === "nodeSelector" && { hostname }) };
}

/** Removes one key, and with the last key the object. */
function without(object: object | undefined, key: string, rest: object | null = null): object | null {
  return rest === null && Object.keys(object ?? {}).length <= 1 ? null : { [key]: rest };
}

/** The part of a strategic merge patch of a pod's spec that turns `existing` into `wanted`. Undefined when it is that. */
export function pinChange(spec: Scheduling, existing: Pin | undefined, wanted: Pin | undefined): object | undefined {
  if (existing?.node === wanted?.node) return undefined;
  switch ((wanted ?? existing)?.field) {
    case "affinity": {
      const { affinity } = spec;
      if (wanted) return { affinity: { nodeAffinity: { [REQUIRED]: requirement(wanted.node) } } };
      return { affinity: without(affinity, "nodeAffinity", without(affinity?.nodeAffinity, REQUIRED)) };
    }
    case "nodeSelector":
      return {
        nodeSelector: wanted ? { [HOSTNAME_LABEL]: wanted.hostname } : without(spec.nodeSelector, HOSTNAME_LABEL),
      };
    default:
      return { nodeName: wanted?.node ?? null };
  }
}
