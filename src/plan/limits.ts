/** The solver's limits in the words of a status. */
import type { FeatureStatus } from "../api/digital-twin.js";
import { limitWord, MEMORY_LIMIT } from "../api/resources.js";
import type { Limit, NamedLimit } from "../solver/types.js";

export type StatedLimit = Required<Pick<FeatureStatus, "limitedBy">> & Pick<FeatureStatus, "resource">;

const isNamed = (limit: Limit): limit is NamedLimit => limit.includes(":");

export function statedLimit(limit: Limit): StatedLimit {
  if (!isNamed(limit)) return { limitedBy: limit };
  const resource = limit.slice(limit.indexOf(":") + 1);
  return { limitedBy: limitWord(resource), resource: limit.startsWith("TwinLimit:") ? MEMORY_LIMIT : resource };
}
