import * as z from "zod";
import { featureList, featureSchema } from "./features.js";
import * as fields from "./fields.js";

export const classSpecSchema = z
  .strictObject({
    baseMemory: fields.memory.optional().describe("What the program needs with no model, in each pod, such as 60Mi."),
    features: featureList(featureSchema).describe("The features that twins of this class ask for."),
  })
  .describe("A catalogue of features and models.");
export type ClassSpec = z.output<typeof classSpecSchema>;
