import { added, larger, scaled, type Load } from "./load.js";

/** What a twin uses, or several twins together. */
export interface Usage {
  readonly own: Load;
  /** Loads that count once, however many twins use them, by name. If twins disagree, the largest figure counts. */
  readonly shared?: Readonly<Record<string, Load>> | undefined;
}

export const NO_USAGE: Usage = { own: {} };

function sharedBy(usages: readonly Usage[]): Usage["shared"] {
  const shared = new Map<string, Load>();
  for (const usage of usages) {
    for (const [name, load] of Object.entries(usage.shared ?? {}))
      shared.set(name, larger(load, shared.get(name) ?? {}));
  }
  return shared.size > 0 ? Object.fromEntries(shared) : undefined;
}

/** What several twins use side by side. */
export function together(usages: readonly Usage[]): Usage {
  return { own: added(usages.map(({ own }) => own)), shared: sharedBy(usages) };
}

/** What is enough for either of two usages. */
export function either(a: Usage, b: Usage): Usage {
  return { own: larger(a.own, b.own), shared: sharedBy([a, b]) };
}

export const totalOf = ({ own, shared = {} }: Usage): Load => added([own, ...Object.values(shared)]);

/** The usages of all twins on a server. It keeps a running sum, because each twin asks about the total. */
export class Tally {
  private readonly usages = new Map<string, Usage>();
  private readonly sharers = new Map<string, Usage>();
  private own: Load = {};

  of(twins: readonly string[]): Usage {
    return together(twins.map((twin) => this.usages.get(twin) ?? NO_USAGE));
  }

  set(twin: string, usage: Usage): void {
    this.own = added([this.own, usage.own, scaled(this.usages.get(twin)?.own ?? {}, -1)]);
    this.usages.set(twin, usage);
    if (usage.shared) this.sharers.set(twin, usage);
    else this.sharers.delete(twin);
  }

  /** The server's load, if `twins` together had `usage` in place of what they have. */
  total(twins: readonly string[] = [], usage = NO_USAGE): Load {
    const others = [...this.sharers].flatMap(([twin, each]) => (twins.includes(twin) ? [] : each));
    const own = added([this.own, usage.own, scaled(this.of(twins).own, -1)]);
    return totalOf({ own, shared: sharedBy([usage, ...others]) });
  }
}
