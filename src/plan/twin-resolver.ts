import { isCause, type Cause } from "../api/conditions.js";
import type { Measured } from "../api/digital-twin.js";
import { withMeasured } from "./measured-costs.js";
import type { classResolver } from "./resolve-class.js";
import type { ResolvedServer } from "./resolve-server.js";
import { resolveTwin, type ResolvedTwin } from "./resolve-twin.js";

export interface TwinSource {
  readonly namespace: string;
  readonly spec: unknown;
  readonly replicas: number | undefined;
  readonly measured: Measured | undefined;
}

export type TwinResolver = (server: Pick<ResolvedServer, "clock" | "margin">) => ResolvedTwin | Cause;

/** A twin's costs on any server. Servers on which they are the same get the same object. */
export function twinResolver(source: TwinSource, findClass: ReturnType<typeof classResolver>): TwinResolver {
  const { namespace, spec, replicas, measured } = source;
  const known: (Parameters<TwinResolver>[0] & { readonly twin: ResolvedTwin | Cause })[] = [];
  return ({ clock, margin }) => {
    const same = known.find(
      ({ twin, ...earlier }) =>
        (earlier.margin === margin || !measured) &&
        (earlier.clock === clock || (!isCause(twin) && !twin.features.some(({ inCycles }) => inCycles))),
    );
    if (same) return same.twin;
    const declared = resolveTwin(spec, (name) => findClass({ namespace, name }, clock), clock, replicas);
    const twin = isCause(declared) ? declared : withMeasured(declared, measured, margin);
    known.push({ clock, margin, twin });
    return twin;
  };
}
