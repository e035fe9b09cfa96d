/** Cuts a file into documents before any parsing, as kubectl does. So an alias cannot reach across `---`. */
import { MAX_DEPTH } from "./limits.js";

export interface Document {
  readonly text: string;
  /** Lines of the file before this document. */
  readonly linesBefore: number;
  /** Present when the text is JSON. */
  readonly json?: unknown;
}

const LARGE_LIST_LENGTH = 2 ** 18;

export function countLines(text: string, from: number, to: number): number {
  let count = 0;
  for (let at = from; at < to; at++) if (text.charCodeAt(at) === 10) count++;
  return count;
}

/** The pieces between rising offsets. */
function cut({ text, linesBefore }: Document, offsets: readonly number[]): Document[] {
  let lines = linesBefore + countLines(text, 0, offsets[0] ?? 0);
  return offsets.slice(1).map((end, index) => {
    const start = offsets[index] ?? 0;
    const piece = { text: text.slice(start, end), linesBefore: lines };
    lines += countLines(text, start, end);
    return piece;
  });
}

/** Where each top-level value ends, in what may be several in a row, as jq prints them. */
function jsonEnds(text: string): number[] | undefined {
  const ends: number[] = [];
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= MAX_DEPTH; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{" || character === "[") depth++;
    else if ((character === "}" || character === "]") && --depth === 0) ends.push(at + 1);
  }
  return text.slice(ends.at(-1)).trim() === "" ? ends : undefined;
}

function jsonDocuments(file: Document): Document[] | undefined {
  const ends = /^\s*\{/.test(file.text) ? jsonEnds(file.text) : undefined;
  try {
    return ends && cut(file, [0, ...ends]).map((piece) => ({ ...piece, json: JSON.parse(piece.text) as unknown }));
  } catch {
    // YAML's flow style starts the same way. If it is not that either, its parser names the line.
    return undefined;
  }
}

/** The items of a large `kubectl get -o yaml`, so that memory is needed for only one at a time. */
function listItems(document: Document): Document[] {
  const { text } = document;
  const opening = text.length > LARGE_LIST_LENGTH && /^kind: List$/m.test(text) && /^items:\n(?=- )/m.exec(text);
  if (!opening || /(: |- |[[,] ?)&\S/.test(text)) return [document];
  const start = opening.index + opening[0].length;
  const items = text.slice(start).split(/^(?=[^-\s#])/m, 1)[0] ?? "";
  const starts = Array.from(items.matchAll(/^- /gm), ({ index }) => start + index);
  return cut(document, [...starts, start + items.length]).map((item) => ({ ...item, text: ` ${item.text.slice(1)}` }));
}

export function splitDocuments(text: string): Document[] {
  const file = { text, linesBefore: 0 };
  const separators = (): number[] => Array.from(text.matchAll(/(?<=\n)---/g), ({ index }) => index);
  return jsonDocuments(file) ?? cut(file, [0, ...separators(), text.length]).flatMap(listItems);
}
