import type { Kind, FlatTwin } from "../flat-twin.js";
import type { FindRoom, Rearrange } from "../method.js";
import { cpuOf, type Plan, type Selection, selectionOf } from "../plan.js";
import { readRunning, runningSelection } from "../running.js";
import type { Selector } from "../selector.js";
import type { Attempt } from "../threshold.js";
import { findPlan } from "./branching.js";
import { cheapestAt } from "./cheapest.js";
import { mostCharged, type Tools } from "./question.js";
import { Tally } from "./tally.js";

/** Admission under `max` bounds: a twin that does not fit may yet fit once others give up a scarce model. */
export function rearranger(tools: Tools, budget: number, selector: Selector): Rearrange {
  const { quotas } = tools;
  const refusals = new Map<Kind, Attempt>();
  let prices: readonly number[] = quotas.map(() => 0);
  // The priced values of the first few admitted twins. With them, most twins are refused without a linear program.
  let priced = { twins: 0, value: 0 };
  const valueOf = (twin: FlatTwin): number => selector.atThreshold(twin, 0, (quota) => prices[quota]!)!.lower;

  return (admitted, queue, next) => {
    const twin = queue[next]!;
    const refusal = refusals.get(twin.kind);
    if (refusal) return refusal;
    if (selector.work.exhausted()) return { refuted: false };
    while (priced.twins < admitted.length) priced.value += valueOf(admitted[priced.twins++]!);
    const mostTwins = Math.max(queue.length, admitted.length + 1);
    if (priced.value + valueOf(twin) > budget + mostCharged(quotas, prices, 0, mostTwins)) return { refuted: true };

    // Twice as many each time: when one twin needs the others rearranged, so do those behind it.
    let plan: Plan | undefined;
    let refuted = false;
    for (let count = 1; (plan?.length ?? 0) < admitted.length + queue.length - next; count *= 2) {
      const twins = [...admitted, ...queue.slice(next, next + count)];
      const answer = findPlan(tools, { twins, threshold: 0, budget, shortfall: 0, prices }, "any", selector);
      prices = answer.prices.map((price) => Math.max(0, price));
      refuted = !plan && answer.refuted;
      if (!answer.plan) break;
      plan = answer.plan;
    }
    if (!plan && tools.highs.failure) {
      // A failure of HiGHS must not evict twins that already run in an arrangement that fits.
      const running = runningPrefix(tools, [...admitted, ...queue.slice(next)], budget);
      if (running.length > admitted.length) plan = running;
    }
    priced = { twins: 0, value: 0 };
    if (!plan) refusals.set(twin.kind, { refuted });
    return { plan, refuted };
  };
}

/** What the twins run now, for as many of the first as fit together. */
function runningPrefix({ quotas }: Tools, twins: readonly FlatTwin[], budget: number): Plan {
  const running = readRunning(twins);
  const tally = new Tally(quotas);
  const plan: Selection[] = [];
  let used = 0;
  for (const [position, twin] of twins.entries()) {
    const selection = runningSelection(twin, running[position]);
    if (!selection || !tally.allows(twin, undefined, selection) || (used += selection.cpu) > budget) break;
    tally.move(twin, undefined, selection);
    plan.push(selection);
  }
  return plan;
}

/** Tells a twin that the bounds keep out from one that would get in if others had the CPU to give up a scarce model. */
export function roomFinder(tools: Tools, newStage: () => Selector): FindRoom {
  const selector = newStage();
  const rearrange = rearranger(tools, 0, newStage());
  const costless: FlatTwin[] = [];
  // The last arrangement of the admitted twins that had room. It usually has room for the next rejected twin too.
  let roomy: { tally: Tally; cpu: number; twins: number } | undefined;
  const beside = (tally: Tally, twin: FlatTwin): Selection | undefined =>
    selector.atThreshold(twin, 0, tally.confine(twin, undefined));

  return (admitted, twin) => {
    while (roomy && roomy.twins < admitted.length) {
      const newcomer = admitted[roomy.twins++]!;
      const selection = beside(roomy.tally, newcomer);
      if (selection) roomy.tally.move(newcomer, undefined, selection);
      roomy = selection && { ...roomy, cpu: roomy.cpu + selection.cpu };
    }
    const selection = roomy && beside(roomy.tally, twin);
    if (roomy && selection) return roomy.cpu + selection.cpu;

    while (costless.length < admitted.length) costless.push(withoutCpu(admitted[costless.length]!));
    const { plan: any } = rearrange(costless, [withoutCpu(twin)], 0);
    if (!any) return undefined;
    const twins = [...admitted, twin];
    const plan =
      cheapestAt(tools, { twins, shortfall: 0 }, 0, selector).plan ??
      any.map(({ items }, position) => selectionOf(twins[position]!, items));
    roomy = { tally: new Tally(tools.quotas, admitted, plan), cpu: cpuOf(plan.slice(0, -1)), twins: admitted.length };
    return cpuOf(plan);
  };
}

function withoutCpu(twin: FlatTwin): FlatTwin {
  return { ...twin, cpu: new Float64Array(twin.cpu.length) };
}
