import { seededRandom } from "../../src/solver/random.js";
import type { Problem, Twin } from "../../src/solver/types.js";
import { DEFAULT_MEGAHERTZ, drawSystem, TABLE_II } from "../paper/setting.js";
import { CATALOGUE_FILE, catalogueFleet } from "./catalogue.js";
import { capacityFor, ladderFleet, sum, twinName } from "./fleets.js";
import { resourceLadder, RESOURCES_FILE, sharingFleet } from "./resource-fleets.js";

export interface Inputs {
  readonly twins: number;
  readonly seed: number;
  readonly data?: string;
}

export interface Case {
  readonly title: string;
  readonly peer: boolean;
  /** The file that it needs in the data folder. */
  readonly file?: string;
  /** How far twinpick's floor may lie below the peer's. Default 0. */
  readonly shortfall?: number;
  /** The fleet of a tenth as many twins, if there is one. */
  readonly smaller?: string;
  readonly build: (inputs: Inputs) => Problem;
}

export const CASES = {
  ladder: { title: "Ladder", peer: true, build: ladderFleet },
  bounds: { title: "Ladder, five bounds", peer: true, build: (inputs) => ladderFleet({ ...inputs, bounds: true }) },
  paper: { title: "Paper's distributions", peer: true, build: paperFleet },
  catalogue: {
    title: "Real catalogues",
    peer: true,
    file: CATALOGUE_FILE,
    build: (inputs) => catalogueFleet(inputs.data!, inputs),
  },
  resources: { title: "Ladder, memory and a GPU", peer: true, shortfall: 0.001, build: resourceLadder },
  shared: { title: "Shared models", peer: true, file: RESOURCES_FILE, shortfall: 0.001, build: sharedFleet },
  large: { title: "Ladder", peer: false, smaller: "ladder", build: (inputs) => ladderFleet(tenfold(inputs)) },
  rejected: {
    title: "Ladder, a third rejected",
    peer: false,
    smaller: "ladder",
    build: (inputs) => ladderFleet({ ...tenfold(inputs), rejected: 1 / 3 }),
  },
  "large-bounds": {
    title: "Ladder, five bounds",
    peer: false,
    smaller: "bounds",
    build: (inputs) => ladderFleet({ ...tenfold(inputs), bounds: true }),
  },
  "large-resources": {
    title: "Ladder, memory and a GPU",
    peer: false,
    smaller: "resources",
    build: (inputs) => resourceLadder(tenfold(inputs)),
  },
  "large-shared": {
    title: "Shared models",
    peer: false,
    file: RESOURCES_FILE,
    smaller: "shared",
    build: (inputs) => sharedFleet(tenfold(inputs)),
  },
  wide: {
    title: "128 features x 64 models",
    peer: false,
    build: ({ seed }) => ladderFleet({ twins: 1, seed, features: 128, models: 64 }),
  },
} satisfies Record<string, Case>;

export type CaseName = keyof typeof CASES;

function tenfold(inputs: Inputs): Inputs {
  return { ...inputs, twins: 10 * inputs.twins };
}

/** One inference server hosts a fifth as many twins as the other fleets have. */
function sharedFleet(inputs: Inputs): Problem {
  return sharingFleet(inputs.data!, { ...inputs, twins: Math.ceil(inputs.twins / 5) });
}

/** Table II at 10 features x 6 models. A twin whose uplink carries nothing is drawn again: the peer cannot reject one. */
function paperFleet({ twins: count, seed }: Inputs): Problem {
  const random = seededRandom(seed);
  const twins: Twin[] = [];
  while (twins.length < count) {
    const twin = drawSystem({ ...TABLE_II, twins: 1, features: 10, models: 6 }, random)(0, DEFAULT_MEGAHERTZ).twins[0]!;
    const least = sum(twin.features, ({ models }) => Math.min(...models.map((model) => model.bandwidth)));
    if (least <= twin.uplink) twins.push({ ...twin, name: twinName(twins.length) });
  }
  return { capacity: capacityFor(twins), twins };
}
