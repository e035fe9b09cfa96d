export const FORMATS = ["table", "json", "yaml", "markdown"] as const;

export interface PlanOptions {
  readonly filename: readonly string[];
  readonly namespace?: string;
  readonly output: (typeof FORMATS)[number];
  readonly minAccuracy?: number;
  readonly against?: readonly string[];
  readonly lose?: readonly string[];
}
