/** Why a twin is not admitted. */
import type { Tally } from "./bounds/tally.js";
import { featureOf, type FlatTwin } from "./flat-twin.js";
import { grantOwnLimits } from "./grants.js";
import type { Selection } from "./plan.js";
import { CPU } from "./resources.js";
import { firstItems, leastBandwidth, type Selector } from "./selector.js";
import type { Rejection } from "./types.js";

/** The twins that were admitted before one that does not fit. */
export interface Fullness {
  readonly tally: Tally;
  /** Of the CPU. */
  readonly capacity: number;
  readonly budget: number;
  readonly used: number;
  /** The CPU of a plan with the twin too, if the bounds allow one at any capacity. */
  readonly cpuWithRoom: () => number | undefined;
}

/** For a twin that has no selection even on a server of its own. */
export function whyNoSelection(twin: FlatTwin, selector: Selector): Rejection {
  const empty = twin.features.findIndex((_, feature) => twin.starts[feature] === twin.starts[feature + 1]);
  if (empty >= 0) return { reason: "MinAccuracyUnreachable", feature: featureOf(twin, empty).name };
  const { uplink, caps } = grantOwnLimits(twin, 0, selector);
  if (uplink !== twin.uplink) return { reason: "InsufficientUplink", needs: uplink, available: twin.uplink };
  const raised = caps.findIndex((cap, position) => cap !== twin.caps[position]);
  const { name: resource, stated: available } = twin.caps.at(raised)!;
  const needs = caps.at(raised)!.stated;
  return { reason: "TwinLimit", resource, needs, available, ...(selector.work.gaveUp && { unproved: true }) };
}

export function whyNoRoom(twin: FlatTwin, fullness: Fullness, selector: Selector): Rejection {
  const { tally, capacity, budget, used } = fullness;
  const available = Math.max(0, capacity - used);
  const lacking = (selection: Selection): Rejection => {
    const { stock } = tally;
    const change = stock?.changeOf(twin, undefined, selection) ?? [];
    const { resource = CPU } = stock?.lackOf(change, budget - used) ?? {};
    if (resource === CPU) return { reason: "InsufficientCPU", needs: selection.cpu, available };
    const { names, stated } = stock!.resources;
    const left = Math.max(0, stated[resource]! - stock!.loads[resource]!);
    return { reason: "InsufficientResource", resource: names[resource]!, needs: change[resource]!, available: left };
  };
  const confined = tally.confine(twin, undefined, budget - used);
  const leanest = selector.atThreshold(twin, 0, confined && { ...confined, room: undefined });
  if (leanest) return lacking(leanest);

  const bounds = tally.fullBounds(twin);
  const cpuWithRoom = fullness.cpuWithRoom();
  if (cpuWithRoom !== undefined && cpuWithRoom > budget) {
    return { reason: "InsufficientCPU", needs: cpuWithRoom - used, available, bounds };
  }
  // Others could give up the scarce models, and have the CPU for that. So it is another resource that they lack.
  if (cpuWithRoom !== undefined && tally.stock) return lacking(selector.atThreshold(twin, 0)!);
  const uplink = uplinkToAvoidBounds(twin, tally, budget - used, selector);
  return { reason: "ModelBound", bounds, ...(uplink !== undefined && { uplink }) };
}

/** The least uplink that carries a selection with no model whose bound is full, if what is left runs it. */
function uplinkToAvoidBounds(twin: FlatTwin, tally: Tally, spare: number, selector: Selector): number | undefined {
  const prices = tally.confine(twin, undefined, spare);
  const uplink = leastBandwidth(twin, firstItems(twin, 0), prices);
  const selection = uplink < Infinity ? selector.atThreshold({ ...twin, uplink }, 0, prices) : undefined;
  return selection && selection.cpu <= spare ? uplink : undefined;
}
