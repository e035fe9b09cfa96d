import type { Method } from "../method.js";
import { cheapestAt } from "./cheapest.js";
import { highestFloor } from "./floor.js";
import { meetMinimums } from "./minimums.js";
import type { Tools } from "./question.js";
import { rearranger, roomFinder } from "./rearrange.js";
import { breakTies } from "./ties.js";
import { uplinksToReach } from "./uplinks.js";

/** Section V. The bounds tie the twins together, so a linear program prices them. */
export function withBounds(tools: Tools): Method {
  // Admission knows only the `max` bounds.
  const admitting = { ...tools, quotas: tools.quotas.map((quota) => ({ ...quota, min: 0 })) };
  return {
    rearranger: (...given) => rearranger(admitting, ...given),
    roomFinder: (...given) => roomFinder(admitting, ...given),
    meetMinimums: (...given) => meetMinimums(tools, ...given),
    highestFloor: (...given) => highestFloor(tools, ...given),
    cheapestAt: (...given) => cheapestAt(tools, ...given),
    uplinksToReach: (...given) => uplinksToReach(tools, ...given),
    breakTies: (...given) => breakTies(tools, ...given),
  };
}
