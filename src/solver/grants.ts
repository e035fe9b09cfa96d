/** The least by which limits must rise for a threshold to be reached. */
import { type Answer, withLimit } from "./bounds/question.js";
import { amountOf, type Supply } from "./bounds/tally.js";
import { type FlatTwin, variantOf } from "./flat-twin.js";
import type { Method, Start } from "./method.js";
import { carries } from "./plan.js";
import { isCpuAlone, withSlack } from "./resources.js";
import { firstItems, leastBandwidth, type Selector } from "./selector.js";

/** The twin with the least uplink that reaches the threshold, and then the least of each of its own limits in turn. */
export function grantOwnLimits(own: FlatTwin, threshold: number, selector: Selector): FlatTwin {
  const uplink = leastBandwidth(own, firstItems(own, threshold));
  let twin = carries(own, uplink) ? own : { ...own, uplink };
  own.caps.forEach((cap, position) => {
    const measuring = { cpu: cap.weight, loads: [], sharing: undefined, caps: twin.caps.slice(0, position) };
    const stated = selector.atThreshold(variantOf(twin, measuring), threshold)?.cpu ?? 0;
    if (stated <= cap.limit) return;
    twin = variantOf(twin, { caps: twin.caps.with(position, { ...cap, stated, limit: withSlack(stated) }) });
  });
  return twin;
}

export interface Granted {
  readonly answer: ReturnType<Method["cheapestAt"]>;
  /** With the limits raised as far as the plan takes. */
  readonly supply: Supply;
  /** What to ask for of each resource that was looked at. It may be no more than there is. */
  readonly needs: ReadonlyMap<number, number>;
}

/**
 * Lifts the limits in `order` until there is a plan, and then brings each back down as far as it goes, the last first.
 * So less of any one would not do.
 */
export function grantResources(
  method: Method,
  start: Start & { readonly supply: Supply },
  threshold: number,
  order: readonly number[],
  selector: Selector,
): Granted {
  let { supply } = start;
  let answer: Granted["answer"] = { refuted: true };
  const lifted: number[] = [];
  for (const resource of order) {
    if (answer.plan) break;
    supply = withLimit(supply, resource, Infinity);
    answer = method.cheapestAt({ ...start, supply }, threshold, selector, resource);
    lifted.unshift(resource);
  }
  const needs = new Map<number, number>();
  for (const resource of lifted) {
    const again = needs.size > 0 ? method.cheapestAt({ ...start, supply }, threshold, selector, resource) : answer;
    if (again.plan) answer = again;
    if (!answer.plan) break;
    const amount = amountOf(supply, start.twins, answer.plan, resource);
    needs.set(resource, withMargin(amount, supply, answer));
    supply = withLimit(supply, resource, Math.max(start.supply.limits[resource]!, withSlack(amount)));
  }
  return { answer, supply, needs };
}

/** As shares of the amount. A wider gap tells of a weak bound, and not of a poor search. */
const MARGIN = { least: 1e-4, most: 0.02 };

/** Whether the search may have missed a plan that takes less. The next solve may then miss this one too. */
export const isRough = (supply: Supply, { gap = 0 }: Pick<Answer, "gap">): boolean => gap > 0 && !isCpuAlone(supply);

/** What to ask for, so that the next solve has room to find a plan that took `amount` here. */
export function withMargin(amount: number, supply: Supply, answer: Pick<Answer, "gap">): number {
  const margin = Math.min(Math.max(answer.gap ?? 0, MARGIN.least * amount), MARGIN.most * amount);
  return isRough(supply, answer) ? amount + margin : amount;
}
