import type { Selector } from "../selector.js";
import { branch } from "./branching.js";
import { chooseLoaded } from "./loaded-models.js";
import { type Answer, type Goal, type Question, type Tools, withinReach } from "./question.js";

/** Answers one question. If twins share models, it first settles which of those are loaded. */
export function findPlan(tools: Tools, asked: Question, goal: Goal, selector: Selector): Answer {
  const question = { ...asked, supply: withinReach(asked.supply, asked.twins) };
  return (question.supply.shared.length > 0 ? chooseLoaded : branch)(tools, question, goal, selector);
}
