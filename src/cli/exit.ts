export const EXIT = {
  ok: 0,
  /** The command worked, and the answer is no. */
  unmet: 1,
  badInput: 2,
  /** Apart from 1, so that a pipeline never takes a bug for a verdict. */
  crashed: 3,
} as const;
