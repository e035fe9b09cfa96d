export const FORMATS = ["chart", "csv", "json", "svg"] as const;
export const RESOURCES = ["cpu", "uplink", "memory", "accelerator", "accelerator-memory"] as const;

export interface SweepOptions {
  readonly filename: readonly string[];
  readonly namespace?: string;
  readonly output: (typeof FORMATS)[number];
  readonly vary: (typeof RESOURCES)[number];
  readonly accelerator?: string;
  readonly server?: string;
  readonly twin?: string;
  readonly from?: string;
  readonly to?: string;
  readonly points: number;
  readonly target?: number;
}
