import type * as z from "zod";
import type { Cause } from "../api/conditions.js";
import { fieldPath } from "../api/field-path.js";

export function invalidSpec(field: string, fix: string): Cause {
  return { reason: "InvalidSpec", message: `${field}: ${fix}.` };
}

/** Checks a stored spec again: it may date from an older CRD, or from a newer one. */
export function parseSpec<Spec>(schema: z.ZodType<Spec>, spec: unknown, field = "spec"): Spec | Cause {
  const parsed = schema.safeParse(spec);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  return invalidSpec(fieldPath([field, ...(issue?.path ?? [])]), issue?.message ?? "is not valid");
}
