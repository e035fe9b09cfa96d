/** Times are in seconds. */
export interface ProfileOptions {
  readonly filename: readonly string[];
  readonly namespace?: string;
  readonly twin?: string;
  readonly warmUp: number;
  readonly duration: number;
  readonly period?: number;
  readonly timeout: number;
}
