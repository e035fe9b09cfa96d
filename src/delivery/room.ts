/** The CPU held on one server now, and once what is under way has ended. */
import { TOLERANCE } from "../plan/resolve-server.js";
import { heldOn, isEnding, ROUNDING, shareOf, sum } from "./account.js";
import type { OtherLoad } from "./other-loads.js";
import { bookedOn, isSameAllocation, type Allocation } from "./record.js";
import { isRollingOut } from "./twin-delivery.js";
import type { TwinState } from "./twin-state.js";

interface Holding {
  readonly now: number;
  /** Once its rollout or reload is through, and its terminating pods have ended. */
  readonly settled: number;
  /** Once it has also shrunk, if it is to and can. */
  readonly least: number;
}

const NONE: Holding = { now: 0, settled: 0, least: 0 };

function holdingOf(server: string, twin: TwinState): Holding {
  if (!twin.isCredible) return NONE;
  const { account, rollout, target, blockedBy } = twin;
  const { delivered, workload, pods } = account;
  const now = heldOn(server, account);
  const isStuck = rollout.state === "Stuck" || workload?.paused === true || blockedBy !== undefined;
  const isMoving =
    isRollingOut(twin) ||
    delivered?.reload !== undefined ||
    (rollout.state === "Done" && pods?.some((pod) => isEnding(account, pod)));
  const settled =
    isMoving && !isStuck && delivered ? Math.min(now, delivered.server === server ? delivered.cpu : 0) : now;
  const canShrink = !isStuck && !isSameAllocation(target, delivered);
  return { now, settled, least: canShrink ? Math.min(settled, bookedOn(server, target)) : settled };
}

/** Room that a twin gives up counts only once its pods have let go of it. */
export class Room {
  private readonly holdings: Map<TwinState, Holding>;
  private readonly total: { now: number; settled: number; least: number };

  /** `atRest` is the load of the twins that have what they should. */
  constructor(
    private readonly server: string,
    private readonly ceiling: number,
    twins: readonly TwinState[],
    others: readonly OtherLoad[],
    atRest: number,
  ) {
    this.holdings = new Map(twins.map((twin) => [twin, holdingOf(server, twin)]));
    const of = (part: keyof Holding): number =>
      atRest +
      sum([...this.holdings.values()].map((holding) => holding[part])) +
      sum(others.map(({ cpu, settledCPU }) => (part === "now" ? cpu : settledCPU)));
    this.total = { now: of("now"), settled: of("settled"), least: of("least") };
  }

  get isOver(): boolean {
    return !this.isWithin(this.total.now);
  }

  heldBy(twin: TwinState): number {
    return this.holding(twin).now;
  }

  /**
   * Whether a change with this peak needs the server to have room. After a cut, even growth within what the twin
   * still holds does, since the load may then only fall. A stuck twin is exempt: its load would otherwise stay.
   */
  isGrowth(twin: TwinState, allocation: Allocation, peak: number): boolean {
    const { account, rollout } = twin;
    if (peak > this.heldBy(twin) + ROUNDING) return twin.isCredible || allocation.cpu > 0;
    if (rollout.state === "Stuck" || !account.delivered) return false;
    const [before, after] = [account.delivered, allocation].map((each) => shareOf(account, each)[this.server] ?? 0);
    return (after ?? 0) > (before ?? 0) + ROUNDING;
  }

  fits(twin: TwinState, peak: number): boolean {
    return this.isWithin(this.total.now + Math.max(0, peak - this.heldBy(twin)));
  }

  /** Whether the twin could hold `load` in place of its own: now, once all that is under way has ended, or every shrink too. */
  willFit(twin: TwinState, load: number, after: keyof Holding): boolean {
    return this.isWithin(this.total[after] - this.holding(twin)[after] + load);
  }

  /** What old and new pods would take together once the twin's own earlier pods have ended. */
  settledOverlap(twin: TwinState, { cpu }: Allocation, peak: number): number {
    const { now, settled } = this.holding(twin);
    return settled < now ? Math.min(peak, settled + cpu) : peak;
  }

  take(twin: TwinState, allocation: Allocation, peak: number): void {
    if (!twin.isCredible) return;
    const before = this.holding(twin);
    const settled = allocation.server === this.server ? allocation.cpu : 0;
    const after = { now: Math.max(before.now, peak), settled, least: Math.min(settled, twin.target.cpu) };
    for (const part of ["now", "settled", "least"] as const) this.total[part] += after[part] - before[part];
    this.holdings.set(twin, after);
  }

  private holding(twin: TwinState): Holding {
    return this.holdings.get(twin) ?? NONE;
  }

  private isWithin(load: number): boolean {
    return load <= this.ceiling * TOLERANCE;
  }
}
