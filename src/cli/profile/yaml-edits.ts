/** The edits that change some fields of some maps in a YAML document, and no other value. */
import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLMap } from "yaml";
import type { Path } from "../../manifests/diagnostics.js";
import { viewOf, type MapPair, type TreeView } from "../../manifests/locate.js";
import type { Tree } from "../../manifests/yaml-syntax.js";
import { isMergeKey } from "../../manifests/yaml-values.js";

export interface Change {
  readonly path: Path;
  /** Plain words, which need no quotes. With none, the map must keep its values. */
  readonly fields: Readonly<Partial<Record<"cpuTime" | "input", string>>>;
}

/** Offsets are in the tree's text. */
export interface TextEdit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

class Editor {
  readonly edits: TextEdit[] = [];
  private readonly view: TreeView;
  private readonly replaced = new Set<unknown>();

  constructor(private readonly tree: Tree) {
    this.view = viewOf(tree);
  }

  mapAt(path: Path): YAMLMap.Parsed | undefined {
    const { follow, entriesOf } = this.view;
    let node = this.tree.root;
    for (const step of path) {
      node = follow((isSeq(node) ? node.items[Number(step)] : entriesOf(node).get(String(step))?.value) ?? null);
    }
    return isMap(node) ? node : undefined;
  }

  /** Sets the fields that the map itself spells out. */
  setOwn(map: YAMLMap.Parsed, fields: Change["fields"]): void {
    for (const [name, value] of Object.entries(fields)) {
      const pair = this.pairFor(map, name);
      if (!pair?.value || !map.items.includes(pair)) continue;
      if (pair === this.view.entriesOf(map).get("cycles")) {
        this.replace(pair.key, this.quotedLike(pair.key, name));
        // An empty cpuTime that stood beside it would now be a second one.
        const empty = this.view.entriesOf(map).get(name);
        if (empty && map.items.includes(empty)) this.replace(empty.key, this.quotedLike(empty.key, "cycles"));
      }
      const isQuoted = (node: ParsedNode): boolean => isScalar(node) && node.type?.startsWith("QUOTE") === true;
      // A number of cycles in JSON has no quotes to copy, but its key has.
      this.replace(pair.value, this.quotedLike(isQuoted(pair.value) ? pair.value : pair.key, value));
    }
  }

  /** Spells out the fields that come from a merge key, if they change here or where they come from. */
  setInherited(map: YAMLMap.Parsed, fields: Change["fields"]): void {
    const merge = map.items.findLast(({ key }) => isMergeKey(key));
    if (!merge?.value) return;
    const added = (["input", "cpuTime"] as const).flatMap((name) => {
      const pair = this.pairFor(map, name);
      if (!pair?.value || map.items.includes(pair)) return [];
      const value = fields[name];
      if (value === undefined) return this.replaced.has(pair.value) ? `${name}: ${this.valueOf(pair.value)}` : [];
      const keepsCycles = pair === this.view.entriesOf(map).get("cycles") && !this.replaced.has(pair.key);
      return [`${name}: ${value}`, ...(keepsCycles ? ["cycles: null"] : [])];
    });
    const [keyStart] = merge.key.range;
    const indent = " ".repeat(keyStart - this.tree.text.lastIndexOf("\n", keyStart) - 1);
    const text = added.map((field) => (map.flow ? `, ${field}` : `\n${indent}${field}`)).join("");
    const [, end] = merge.value.range;
    if (text !== "") this.edits.push({ start: end, end, text });
  }

  /** An alias to a value that has changed gets the old value. */
  keepAliases(): void {
    for (const [alias, target] of this.view.targets) {
      if (isAlias(alias) && target && this.replaced.has(target) && !this.replaced.has(alias)) {
        this.replace(alias as ParsedNode, this.valueOf(target));
      }
    }
  }

  /** A measured `cpuTime` takes the place of `cycles`. */
  private pairFor(map: YAMLMap.Parsed, name: string): MapPair | undefined {
    const pairs = (name === "cpuTime" ? [name, "cycles"] : [name]).map((each) => this.view.entriesOf(map).get(each));
    return pairs.find((pair) => pair?.value && /\d/.test(this.valueOf(pair.value)));
  }

  private valueOf(node: ParsedNode): string {
    const target = this.view.follow(node);
    if (!isScalar(target)) return "";
    return target.type === "PLAIN" ? target.source : JSON.stringify(target.source);
  }

  private quotedLike(node: ParsedNode, word: string): string {
    const quote = /^["']/.exec(this.tree.text.charAt(node.range[0]))?.[0] ?? "";
    return quote + word + quote;
  }

  private replace(node: ParsedNode, text: string): void {
    this.replaced.add(node);
    this.edits.push({ start: node.range[0], end: node.range[1], text });
  }
}

export function editsFor(tree: Tree, changes: readonly Change[]): TextEdit[] {
  const editor = new Editor(tree);
  // By node, since aliases lead to one map by several paths.
  const maps = new Map(changes.map(({ path, fields }) => [editor.mapAt(path), fields]));
  for (const [map, fields] of maps) if (map) editor.setOwn(map, fields);
  for (const [map, fields] of maps) if (map) editor.setInherited(map, fields);
  editor.keepAliases();
  return editor.edits;
}
