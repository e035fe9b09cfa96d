export { groupBy } from "../solver/lists.js";
