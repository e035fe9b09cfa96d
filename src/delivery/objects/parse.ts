/** Anyone may have written an annotation or a variable, so one that cannot be read counts as absent. */
export function ifReadable<Value>(text: string | undefined, read: (text: string) => Value): Value | undefined {
  try {
    return text === undefined ? undefined : read(text);
  } catch {
    return undefined;
  }
}
