/** A pool problem by positions, in an order that does not depend on the input's. */
import { inAdmissionOrder } from "../admission-order.js";
import { byName, groupBy, sameList } from "../lists.js";
import type { Twin } from "../types.js";
import type { PoolProblem, PoolServer, PoolTwin } from "./types.js";

export const NOWHERE = -1;

/** Each twin's server, or NOWHERE. */
export type Layout = Int32Array;

/** The servers that some twins may use. Twins with the same ones share the object. */
export interface Choice {
  readonly servers: readonly number[];
  /** By server. */
  readonly allows: Uint8Array;
}

export interface Entry {
  readonly source: PoolTwin;
  readonly choice: Choice;
  readonly isFixed: boolean;
  /** The server on which it runs and may stay, or NOWHERE. */
  readonly home: number;
  /** By hardware: its position in `forms`. */
  readonly forms: readonly number[];
}

export interface Pool {
  readonly servers: readonly PoolServer[];
  /** By server, as a position. */
  readonly hardware: readonly number[];
  /** Servers that no twin which can move tells apart. */
  readonly tiers: readonly (readonly number[])[];
  /** By server. */
  readonly tierOf: readonly number[];
  /** In the order of admission. */
  readonly twins: readonly Entry[];
  /** Runs of twins with an equal claim. Of fixed twins the oldest go first, and of others as many as can. */
  readonly ranks: readonly (readonly number[])[];
  /** Each twin as it is on some hardware. */
  readonly forms: readonly Twin[];
}

/** Within one priority, nothing that runs makes way for a twin that does not, and a fixed twin has nowhere else to go. */
function claimOf({ source, isFixed, home }: Entry): number {
  if (!source.running) return isFixed ? 3 : 4;
  return isFixed ? 0 : home === NOWHERE ? 2 : 1;
}

function choiceReader(servers: readonly PoolServer[]): (names: readonly string[] | undefined) => Choice {
  const known = new Map<unknown, Choice>();
  return (names) => {
    const id = known.has(names) ? names : JSON.stringify(names);
    let choice = known.get(id);
    if (!choice) {
      const named = names && new Set(names);
      const allows = Uint8Array.from(servers, ({ name }) => Number(named?.has(name) ?? true));
      choice = { allows, servers: [...servers.keys()].filter((server) => allows[server]) };
    }
    known.set(id, choice).set(names, choice);
    return choice;
  };
}

function addForms(source: PoolTwin, kinds: readonly (string | undefined)[], forms: Twin[]): number[] {
  const first = forms.length;
  return kinds.map((kind) => {
    const { costs = {} } = source;
    const {
      features = source.features,
      uplink = source.uplink,
      limits = source.limits,
    } = (kind !== undefined && Object.hasOwn(costs, kind) ? costs[kind] : undefined) ?? {};
    for (let form = first; form < forms.length; form++) {
      const known = forms[form]!;
      if (sameList(known.features, features) && known.uplink === uplink && known.limits === limits) return form;
    }
    return forms.push({ name: source.name, features, uplink, limits }) - 1;
  });
}

export function readPool(problem: PoolProblem): Pool {
  const servers = problem.servers.toSorted(byName);
  const positions = new Map(servers.map(({ name }, position) => [name, position]));
  const kinds = [...new Set(servers.map(({ hardware }) => hardware))];
  const hardware = servers.map((server) => kinds.indexOf(server.hardware));
  const choiceOf = choiceReader(servers);
  const forms: Twin[] = [];
  const entries = problem.twins
    .map((source): Entry => {
      const { fixed: isFixed = false, server = "", running } = source;
      const choice = choiceOf(isFixed ? [server] : source.servers);
      const at = positions.get(server) ?? NOWHERE;
      const home = (isFixed || running) && choice.allows[at] ? at : NOWHERE;
      const own = addForms(source, isFixed ? kinds.map(() => servers[at]!.hardware) : kinds, forms);
      return { source, choice, isFixed, home, forms: own };
    })
    .sort((a, b) => byName(a.source, b.source));
  const twins = inAdmissionOrder(entries, claimOf);

  const choices = [...new Set(twins.filter(({ isFixed }) => !isFixed).map(({ choice }) => choice))];
  const signature = (server: number): string =>
    [hardware[server], ...choices.map(({ allows }) => allows[server])].join();
  const rankOf = (twin: number): string => `${twins[twin]!.source.priority ?? 0} ${claimOf(twins[twin]!)}`;
  const tiers = [...groupBy([...servers.keys()], signature).values()];
  return {
    servers,
    hardware,
    tiers,
    tierOf: servers.map((_, server) => tiers.findIndex((tier) => tier.includes(server))),
    twins,
    ranks: [...groupBy([...twins.keys()], rankOf).values()],
    forms,
  };
}

export function formOn({ twins, hardware }: Pool, twin: number, server: number): number {
  return twins[twin]!.forms[hardware[server]!]!;
}

export function isMoved({ twins }: Pool, layout: Layout, twin: number): boolean {
  return layout[twin] !== NOWHERE && twins[twin]!.home !== NOWHERE && layout[twin] !== twins[twin]!.home;
}

export function movesIn(pool: Pool, layout: Layout): number {
  return layout.reduce((moves, _, twin) => moves + Number(isMoved(pool, layout, twin)), 0);
}

export function admittedOf(rank: readonly number[], layout: Layout): number[] {
  return rank.filter((twin) => layout[twin] !== NOWHERE);
}
