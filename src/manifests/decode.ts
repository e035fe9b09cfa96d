import { isUtf8 } from "node:buffer";

export interface Decoded {
  /** Without a byte-order mark, and with `\n` at the end of each line. */
  readonly text: string;
  /** Whether bytes that are not UTF-8 became U+FFFD. */
  readonly lossy: boolean;
}

/** UTF-8, or UTF-16 when a byte-order mark says so: what kubectl reads. */
export function decode(bytes: Buffer): Decoded {
  const mark = bytes.length >= 2 ? bytes.readUInt16BE() : 0;
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
  return { text, lossy: encoding === "utf-8" && !isUtf8(bytes) };
}
