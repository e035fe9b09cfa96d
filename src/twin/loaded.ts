import type { Choice } from "./types.js";

/** A model in memory. It is unloaded when the last of those who hold it lets go. Its maker is the first. */
export class Loaded<Model> {
  private holders = 1;

  constructor(
    /** Its period and accuracy can change without a load. */
    public choice: Choice,
    readonly model: Model,
    private readonly unload: () => void,
  ) {}

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.unload();
  }
}
