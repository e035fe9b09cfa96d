export { leastCapacity } from "./least-capacity.js";
export { place } from "./place/place.js";
export type * from "./place/types.js";
export { solve } from "./solve.js";
export type * from "./types.js";
