/**
 * Makes each variant of an object once. Twins that shared a feature then share its variant too, and what is cached by
 * identity stays cached between plans.
 */
export class Variants<Source extends object> {
  private readonly known = new WeakMap<Source, Map<string | number, Source>>();

  of(source: Source, key: string | number, make: () => Source): Source {
    const variants = this.known.get(source) ?? new Map<string | number, Source>();
    const variant = variants.get(key) ?? make();
    this.known.set(source, variants.set(key, variant));
    return variant;
  }
}
