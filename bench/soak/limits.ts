import type { TwinStatus } from "../../src/api/digital-twin.js";

/** A soak in which a resource never binds shows nothing about it, so both soaks look at what holds their twins back. */
export class Limits {
  looks = 0;
  /** By resource, the looks at which it kept some twin from a better model, or rejected one. */
  readonly binding = { CPU: 0, Memory: 0, Accelerator: 0 };

  lookAt(twins: readonly { readonly status?: unknown }[]): void {
    const words = twins.flatMap((twin) => {
      const { features = [], conditions = [] } = (twin.status ?? {}) as TwinStatus;
      return [...features.map(({ limitedBy }) => limitedBy), ...conditions.map(({ reason }) => reason)];
    });
    this.looks++;
    for (const limit of Object.keys(this.binding) as (keyof Limits["binding"])[]) {
      if (words.includes(limit) || words.includes(`Insufficient${limit}`)) this.binding[limit]++;
    }
  }

  /** For a soak's report. */
  get rows(): Record<string, number> {
    const rows = Object.entries(this.binding).map(
      ([limit, count]) => [`looks at which ${limit} bound`, count] as const,
    );
    return { "looks at one server's twins": this.looks, ...Object.fromEntries(rows) };
  }
}
