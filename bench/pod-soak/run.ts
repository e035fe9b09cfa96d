import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "../../src/solver/random.js";
import { describeLoad, fits } from "../../tools/harness/load.js";
import { choiceIn } from "../../tools/harness/pods/fleet.js";
import { conditionOf, killedForMemory } from "../../tools/harness/pods/history.js";
import type { Site } from "../../tools/harness/pods/site.js";
import { loadOfStints } from "../../tools/harness/pods/timeline.js";
import { waitFor } from "../../tools/harness/wait.js";
import { Limits } from "../soak/limits.js";
import { sum } from "../solver/fleets.js";
import { auditRises, type Rise } from "./audit.js";
import { type Edit, type SoakTwin, User } from "./edits.js";
import { countStopFirsts, ordersOf } from "./orders.js";

/** Most pauses are far shorter, so that most edits land in the middle of a rollout. */
const LONGEST_PAUSE_MS = 4000;
const SERVERS = ["north", "south", "west"];
const SETTLE_MS = 120_000;

export interface SoakOptions {
  readonly edits: number;
  readonly seed: number;
}

export interface SoakResult {
  readonly edits: Edit[];
  readonly rises: number;
  readonly risesByUser: number;
  readonly overloads: string[];
  readonly limits: Limits;
  readonly stopFirsts: Readonly<Record<"Restart" | "Reload", number>>;
  /** Crashes of the operator, kills for memory, and whatever had not come right by the end. */
  readonly failures: string[];
}

function unsettledTwin(site: Site, { name, kind }: SoakTwin): string[] {
  const [twin] = site.history.current("DigitalTwin", name);
  const running = site.timeline.running[name] ?? "nothing";
  let wanted = site.history.current(kind, name).length > 0 ? "none" : "nothing";
  if (conditionOf(twin, "Admitted")?.status === "False") wanted = "rejected";
  else if (twin !== undefined) {
    const ready = conditionOf(twin, "Ready");
    if (ready?.status !== "True") return [`${name} is not Ready: ${ready?.message ?? "its status is out of date"}`];
    wanted = (twin.status as { features: { model: string }[] }).features[0]!.model;
  }
  return running === wanted ? [] : [`${name} runs ${running} instead of ${wanted}`];
}

function twinsOn(user: User, server: string): SoakTwin[] {
  return user.twins.filter((twin) => twin.server === server);
}

function unsettled(site: Site, user: User): string[] {
  const overloaded = user.servers.filter((server) => {
    const timeline = site.timeline.of(...twinsOn(user, server).map(({ name }) => name));
    return !fits(loadOfStints(timeline.runningAt(Date.now())), user.capacities.get(server)!.at(-1)!.limit);
  });
  const notRestored = user.twins.filter(({ name, kind, strategy }) =>
    site.history.current(kind, name).some(({ spec }) => !strategy && JSON.stringify(spec).includes('"Recreate"')),
  );
  return [
    ...user.twins.flatMap((twin) => unsettledTwin(site, twin)),
    ...overloaded.map((server) => `${server} is over its capacity`),
    ...notRestored.map(({ name }) => `${name} is left with the strategy Recreate`),
  ];
}

async function settle(site: Site, user: User): Promise<string[]> {
  await waitFor("the fleet to settle", () => unsettled(site, user).length === 0, SETTLE_MS).catch(() => undefined);
  return unsettled(site, user);
}

function risesOn(site: Site, user: User, server: string): Rise[] {
  const twins = twinsOn(user, server);
  return auditRises({
    timeline: site.timeline.of(...twins.map(({ name }) => name)),
    orders: twins
      .flatMap((twin) => ordersOf(site.history, twin, user.rollbacks))
      .sort((one, other) => one.at - other.at),
    capacities: user.capacities.get(server)!,
  });
}

/** Edits a fleet of real pods at random. The site's operator must be running. */
export async function soak(site: Site, { edits: count, seed }: SoakOptions): Promise<SoakResult> {
  const random = seededRandom(seed);
  const user = new User(site, random, SERVERS);
  await user.createFleet();
  const failures = await settle(site, user);

  const edits: Edit[] = [];
  const limits = new Limits();
  const isDown = (): boolean => site.operators.at(-1)!.child.signalCode !== null;
  while (edits.length < count) {
    const wasDown = isDown();
    edits.push(await user.edit());
    await sleep(random() ** 3 * LONGEST_PAUSE_MS);
    if (wasDown) await site.startOperator();
    for (const server of SERVERS) {
      limits.lookAt(twinsOn(user, server).flatMap(({ name }) => site.history.current("DigitalTwin", name)));
    }
  }
  if (isDown()) await site.startOperator();
  failures.push(...(await settle(site, user)));
  const crashed = site.operators.filter(({ child }) => child.exitCode !== null);
  failures.push(...crashed.map(({ logs }) => `the operator crashed: ${JSON.stringify(logs.slice(-5))}`));
  failures.push(...killedForMemory(site.history).map((pod) => `${pod} was killed for memory`));

  const stopFirsts = user.twins.map(({ name }) => countStopFirsts(site.history, name));
  const rises = SERVERS.flatMap((server) => risesOn(site, user, server));
  const describe = ({ stint, load, capacity }: Rise): string =>
    `at ${((stint.from - site.opened) / 1000).toFixed(2)} s, ${stint.pod} took up ${choiceIn(stint.cause).model}: ` +
    `${describeLoad(load)} of ${describeLoad(capacity)}`;
  return {
    edits,
    rises: rises.length,
    risesByUser: rises.filter(({ verdict }) => verdict === "user").length,
    overloads: rises.filter(({ verdict }) => verdict === "twinpick").map(describe),
    limits,
    stopFirsts: { Restart: sum(stopFirsts, ({ Restart }) => Restart), Reload: sum(stopFirsts, ({ Reload }) => Reload) },
    failures,
  };
}
