import type { Block, Column, Report, Table } from "./report.js";
import { printable } from "./text.js";

export interface Screen {
  readonly columns: number;
  /** Only a person's terminal gets shortened cells. A pipe gets every name whole. */
  readonly shortens: boolean;
  readonly colour: boolean;
}

type WidthOf = (text: string) => number;

interface Layout extends Screen {
  readonly widthOf: WidthOf;
}

const GAP = "  ";
const MAX_PROSE_WIDTH = 100;
const LEAST_CELL_WIDTH = 9;
const STYLES = { bold: 1, bad: 31, good: 32 };

export function screenOf(stream: NodeJS.WriteStream): Screen {
  if (!stream.isTTY) return { columns: 80, shortens: false, colour: false };
  const colour = !process.env.NO_COLOR && process.env.TERM !== "dumb";
  return { columns: Math.max(40, stream.columns || 80), shortens: true, colour };
}

function styled(text: string, style: keyof typeof STYLES | undefined, { colour }: Screen): string {
  return colour && style ? `\u001b[${STYLES[style]}m${text}\u001b[0m` : text;
}

/** Loading string-width takes a tenth of a small plan's time, so only a report that needs it pays. */
async function widthsFor(report: Report): Promise<WidthOf> {
  const isNarrow = (text: string): boolean => /^[ -~→…█·]*$/.test(text);
  if (isNarrow(JSON.stringify(report))) return (text) => text.length;
  const { default: stringWidth } = await import("string-width");
  return (text) => (isNarrow(text) ? text.length : stringWidth(text));
}

function wrap(text: string, layout: Layout, first = "", rest = ""): string {
  const { widthOf } = layout;
  const columns = Math.min(layout.columns, MAX_PROSE_WIDTH);
  const lines: string[] = [];
  let line = "";
  for (const word of printable(text).split(" ")) {
    if (line !== "" && widthOf(`${line} ${word}`) + first.length > columns) {
      lines.push(line);
      line = word;
    } else {
      line = line === "" ? word : `${line} ${word}`;
    }
  }
  return [...lines, line].map((each, index) => (index === 0 ? first : rest) + each).join("\n");
}

/** Takes out the middle, because names in a fleet tend to differ at the end. */
function shorten(text: string, width: number, widthOf: WidthOf): string {
  if (widthOf(text) <= width) return text;
  const characters = Array.from(text);
  for (let kept = Math.min(width, characters.length) - 1; ; kept--) {
    const tail = characters.slice(characters.length - Math.ceil(kept / 2));
    const short = `${characters.slice(0, Math.floor(kept / 2)).join("")}…${tail.join("")}`;
    if (widthOf(short) <= width) return short;
  }
}

function columnWidths(columns: readonly Column[], rows: readonly string[][], layout: Layout): number[] {
  const { widthOf } = layout;
  const widths = columns.map((_, at) => rows.reduce((widest, row) => Math.max(widest, widthOf(row[at] ?? "")), 0));
  let excess = widths.reduce((sum, width) => sum + width + GAP.length, -GAP.length) - layout.columns;
  for (; layout.shortens && excess > 0; excess--) {
    const shrinkable = widths.map((width, at) => (columns[at]?.shrinks ? width : 0));
    const widest = Math.max(...shrinkable);
    if (widest <= LEAST_CELL_WIDTH) break;
    widths[shrinkable.indexOf(widest)] = widest - 1;
  }
  return widths;
}

function renderTable({ columns, rows }: Table, layout: Layout): string {
  const cells = [columns.map(({ title }) => printable(title.toUpperCase())), ...rows.map((row) => row.map(printable))];
  const widths = columnWidths(columns, cells, layout);
  const pad = (cell: string, at: number): string => {
    const text = shorten(cell, widths[at] ?? 0, layout.widthOf);
    const room = " ".repeat((widths[at] ?? 0) - layout.widthOf(text));
    return columns[at]?.alignRight ? room + text : text + room;
  };
  return cells.map((row) => row.map(pad).join(GAP).trimEnd()).join("\n");
}

function renderBlock(block: Block, layout: Layout): string {
  if ("table" in block) return renderTable(block.table, layout);
  if ("heading" in block) return styled(wrap(block.heading, layout), "bold", layout);
  const text = "item" in block ? wrap(block.item, layout, "- ", "  ") : wrap(block.paragraph, layout);
  return styled(text, block.tone, layout);
}

export async function renderTerminal(report: Report, screen: Screen): Promise<string> {
  const layout = { ...screen, widthOf: await widthsFor(report) };
  const lines = report.map((block, index) => {
    const before = report[index - 1];
    const isAttached = !before || "heading" in before || ("item" in block && !("table" in before));
    return `${isAttached ? "" : "\n"}${renderBlock(block, layout)}\n`;
  });
  return lines.join("");
}
