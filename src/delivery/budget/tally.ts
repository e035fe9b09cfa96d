import { added, larger, scaled, type Load } from "./load.js";

/** What a twin uses, or several twins together. */
export interface Footprint {
  readonly own: Load;
  /** Loads that count once, however many twins use them, by name. If twins disagree, the largest figure counts. */
  readonly shared?: Readonly<Record<string, Load>> | undefined;
}

export const NO_FOOTPRINT: Footprint = { own: {} };

function sharedBy(footprints: readonly Footprint[]): Footprint["shared"] {
  const shared = new Map<string, Load>();
  for (const footprint of footprints) {
    for (const [name, load] of Object.entries(footprint.shared ?? {}))
      shared.set(name, larger(load, shared.get(name) ?? {}));
  }
  return shared.size > 0 ? Object.fromEntries(shared) : undefined;
}

/** What several twins use side by side. */
export function together(footprints: readonly Footprint[]): Footprint {
  return { own: added(footprints.map(({ own }) => own)), shared: sharedBy(footprints) };
}

/** What is enough for either of two footprints. It keeps the shared loads of both, since other twins may come to use them. */
export function either(a: Footprint, b: Footprint): Footprint {
  return { own: larger(a.own, b.own), shared: sharedBy([a, b]) };
}

export const totalOf = ({ own, shared = {} }: Footprint): Load => added([own, ...Object.values(shared)]);

/** The footprints of all twins on a server. It keeps a running sum, because each twin asks about the total. */
export class Tally {
  private readonly footprints = new Map<string, Footprint>();
  private readonly sharers = new Map<string, Footprint>();
  private own: Load = {};

  of(twins: readonly string[]): Footprint {
    return together(twins.map((twin) => this.footprints.get(twin) ?? NO_FOOTPRINT));
  }

  set(twin: string, footprint: Footprint): void {
    this.own = added([this.own, footprint.own, scaled(this.footprints.get(twin)?.own ?? {}, -1)]);
    this.footprints.set(twin, footprint);
    if (footprint.shared) this.sharers.set(twin, footprint);
    else this.sharers.delete(twin);
  }

  /** The server's load, if `twins` together had `footprint` in place of what they have. */
  total(twins: readonly string[] = [], footprint = NO_FOOTPRINT): Load {
    const others = [...this.sharers].flatMap(([twin, each]) => (twins.includes(twin) ? [] : each));
    const own = added([this.own, footprint.own, scaled(this.of(twins).own, -1)]);
    return totalOf({ own, shared: sharedBy([footprint, ...others]) });
  }
}
