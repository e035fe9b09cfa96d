export { startTwin } from "./twin.js";
export type { Choice, DropReason, Outcome, Polled, Twin, TwinOptions, UpdateOptions } from "./types.js";
