// Reads a layout file, YAML or JSON, and remembers the line of everything in it.
//
// Only the command line uses this, and loads it only for `--layout`: the library depends on no package.
// Every value stays text, as YAML's own types would make a number of the serial `12e45678`.

import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, isAbsolute, sep } from "node:path";
import type { YAMLError, YAMLMap } from "yaml";
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, type Scalar } from "yaml";
import { DiskwrightError } from "../base/error.js";
import { formatSize, MiB } from "../base/size.js";
import { decodeText } from "../base/text.js";
import type { LayoutFile, Place } from "../image/build/layout-report.js";
import { foldKey } from "../image/build/layout-shape.js";
import { onHost } from "./host-error.js";
import { withSeparator } from "./host-path.js";

/** Anything larger is an image that was named by mistake. */
const MAX_FILE_BYTES = 16 * MiB;
/** Aliases can repeat each other without end. */
const MAX_VALUES = 1_000_000;
const MAX_DEPTH = 32;

/** What programs write in a quoted path. Any other backslash was typed by someone who meant a backslash. */
const PATH_ESCAPE = /\\(?:[\\/"]|u[\da-f]{4})/gi;
/** How some programs write a letter such as é, and also how the folder `\xdata` begins. */
const LETTER_ESCAPE = /\\(?:x[a-fA-F][\da-fA-F]|U[\da-fA-F]{8})/g;
/** In text these are far more often the start of `\boot` or `\efi` than a control character. */
const DOUBTFUL_ESCAPE = /^(?:[^\\]|\\[^abefvNLP_])*(\\[abefvNLP_])/;
const QUOTING_ADVICE = "write \\\\ for a backslash, or use single quotes";

const NO_BREAK_SPACE = "there is a no-break space here, as in text from a web page; type a plain space";

/** What pasted text brings along, which YAML's own message would not name. */
const STRAYS: [RegExp, string][] = [
  [/^\s*```/, "``` belongs to Markdown; delete the line"],
  [/(^|\s)\/[/*](\s|$)|^\s*\/\//, "a comment starts with #, in JSON too"],
  [/\u00a0/, NO_BREAK_SPACE],
];

export interface ParsedLayout {
  /** Maps, arrays, text and null. */
  value: unknown;
  file: LayoutFile;
}

function holdsPath(place: Place): boolean {
  const [section, , key, , inner] = place.map((step) => foldKey(String(step)));
  if (section === "raw") return place.length === 3 && key === "file";
  if (place.length === 5) return key === "files" && inner === "from";
  return place.length === 3 ? key === "from" || key === "image" : place.length === 4 && key === "files";
}

class Reader {
  private readonly path: string;
  private readonly text: string;
  private readonly lineCounter = new LineCounter();
  private readonly document: Document;
  /** For each map and array of the result, the line of each of its entries. */
  private readonly lines = new Map<unknown, Map<string | number, number>>();
  private readonly mistakes: { line: number; reason: string }[] = [];
  /** Where the quoted paths are whose backslashes YAML must not judge. */
  private readonly literalRanges: [number, number][] = [];
  private valueCount = 0;

  constructor(path: string, text: string) {
    this.path = path;
    this.text = text;
    const options = { schema: "failsafe", uniqueKeys: false, prettyErrors: false, lineCounter: this.lineCounter };
    this.document = parseDocument(text, options);
  }

  read(): ParsedLayout {
    const { errors, contents } = this.document;
    // What follows a syntax error is mostly its echo.
    const broken = errors.find(({ code }) => code !== "BAD_DQ_ESCAPE");
    if (broken) throw this.failure(this.lineAt(broken.pos[0]), this.explain(broken));
    const value = this.convert(contents, [], 0);
    for (const { pos } of errors) {
      if (this.literalRanges.some(([start, end]) => pos[0] >= start && pos[0] < end)) continue;
      const written = this.text.slice(pos[0], pos[0] + 2);
      this.mistakes.push({
        line: this.lineAt(pos[0]),
        reason: `${written} means nothing in double quotes; ${QUOTING_ADVICE}`,
      });
    }
    this.throwMistakes();
    const firstLine = this.lineOfNode(contents);
    const lineOf = (place: Place): number => this.lineOf(value, place, firstLine);
    return { value, file: { path: this.path, lineOf, hostPath: (text) => this.hostPath(text) } };
  }

  private failure(line: number, reason: string): DiskwrightError {
    return new DiskwrightError("EINVAL", reason, { operation: "parse", path: `${this.path}:${line}` });
  }

  private throwMistakes(): void {
    const [first, second] = this.mistakes.sort((left, right) => left.line - right.line);
    if (!first) return;
    if (!second) throw this.failure(first.line, first.reason);
    const problems = this.mistakes.map(({ line, reason }) => `${this.path}:${line}: ${reason}`);
    throw new DiskwrightError("EINVAL", `there are ${problems.length} problems; nothing was written`, { problems });
  }

  private explain({ code, message, pos }: YAMLError): string {
    if (code === "MULTIPLE_DOCS") return "a second document starts here; a layout file holds one";
    if (code === "TAB_AS_INDENT") return "YAML takes no tabs in indentation; use spaces";
    const line = this.text.split("\n")[this.lineAt(pos[0]) - 1] ?? "";
    const stray = STRAYS.find(([pattern]) => pattern.test(line));
    if (stray) return stray[1];
    const open = /"[^"\n]*\\"[ \t]*(?:[,}\]].*)?$/m.exec(this.text);
    const hint =
      open && open.index <= pos[0]
        ? ` (the \\" on line ${this.lineAt(open.index)} does not close its quotes; leave out the backslash)`
        : "";
    return `this is not valid YAML or JSON: ${message}${hint}`;
  }

  private lineAt(offset: number): number {
    return Math.max(1, this.lineCounter.linePos(Math.min(offset, this.text.trimEnd().length)).line);
  }

  private lineOfNode(node: unknown): number {
    return this.lineAt((isNode(node) && node.range?.[0]) || 0);
  }

  private note(node: unknown, reason: string): null {
    this.mistakes.push({ line: this.lineOfNode(node), reason });
    return null;
  }

  private convert(node: unknown, place: Place, depth: number): unknown {
    if (depth > MAX_DEPTH || ++this.valueCount > MAX_VALUES)
      throw this.failure(this.lineOfNode(node), "this is nested or repeated more than a layout can be");
    if (isAlias(node)) {
      const target = node.resolve(this.document);
      if (target) return this.convert(target, place, depth + 1);
      return this.note(node, `*${node.source} names no anchor; wildcards are not expanded, so name a folder`);
    }
    if (isNode(node) && node.tag && !/:(str|int|float|bool|map|seq)$/.test(node.tag))
      return this.note(node, `the tag ${node.tag} means nothing in a layout; quote text that starts with !`);
    if (isMap(node)) return this.convertMap(node, place, depth);
    if (isSeq(node)) {
      const list = node.items.map((item, index) => this.convert(item, [...place, index], depth + 1));
      this.lines.set(list, new Map(node.items.map((item, index) => [index, this.lineOfNode(item)])));
      return list;
    }
    if (!isScalar(node) || (node.type === "PLAIN" && !node.tag && /^(|~|null)$/.test(node.source ?? ""))) return null;
    return this.textOf(node, holdsPath(place));
  }

  private convertMap(node: YAMLMap, place: Place, depth: number): Map<string, unknown> {
    const map = new Map<string, unknown>();
    const lines = new Map<string | number, number>();
    const merged: unknown[] = [];
    for (const { key, value } of node.items) {
      if (!isScalar(key)) {
        this.note(key ?? node, "a key must be plain text");
        continue;
      }
      const name = this.textOf(key, place.length === 3 && holdsPath([...place, ""]));
      if (name.startsWith("\u00a0")) {
        // It looks like indentation and is none, so the key would land in the wrong mapping.
        this.note(key, NO_BREAK_SPACE);
      } else if (name === "<<") {
        for (const source of isSeq(value) ? value.items : [value]) {
          merged.push(this.convert(source, place, depth + 1));
          if (!(merged.at(-1) instanceof Map)) this.note(key, "<< takes keys and values, such as *defaults");
        }
      } else if (map.has(name)) {
        this.note(key, `${name} is given twice, first on line ${lines.get(name)}; keep one`);
      } else {
        map.set(name, this.convert(value, [...place, name], depth + 1));
        lines.set(name, this.lineOfNode(key));
      }
    }
    for (const source of merged) {
      for (const [name, value] of source instanceof Map ? source : []) {
        if (map.has(name)) continue;
        map.set(name, value);
        lines.set(name, this.lines.get(source)?.get(name) as number);
      }
    }
    this.lines.set(map, lines);
    return map;
  }

  private textOf(node: Scalar, isPath: boolean): string {
    const parsed = node.source ?? String(node.value);
    if (node.type !== "QUOTE_DOUBLE" || !node.range) return parsed;
    const [start, end] = node.range;
    const written = this.text.slice(start + 1, end - 1);
    if (!isPath) {
      const doubtful = DOUBTFUL_ESCAPE.exec(written)?.[1];
      if (doubtful) this.note(node, `${doubtful} in double quotes is a control character; ${QUOTING_ADVICE}`);
      return parsed;
    }
    // A backslash at the end of a line folds a long string.
    const unexplained = written.replace(PATH_ESCAPE, "").replaceAll("\\\n", "");
    if (!unexplained.includes("\\")) return parsed;
    if (!unexplained.replace(LETTER_ESCAPE, "").includes("\\"))
      this.note(node, `the backslash in "${written}" could start a name or stand for a letter; write / or the letter`);
    this.literalRanges.push([start, end]);
    return written;
  }

  private lineOf(value: unknown, [step, ...rest]: Place, outerLine: number): number {
    const lines = this.lines.get(value);
    if (step === undefined || !lines) return outerLine;
    const key = lines.has(step) ? step : [...lines.keys()].find((name) => foldKey(`${name}`) === foldKey(`${step}`));
    if (key === undefined) return outerLine;
    const inner = value instanceof Map ? value.get(key) : (value as unknown[])[key as number];
    return this.lineOf(inner, rest, lines.get(key) as number);
  }

  private hostPath(text: string): string {
    const folder = dirname(this.path);
    // Not `join`, which would cancel a `..` against a symbolic link.
    const beside = (path: string): string => (isAbsolute(path) || folder === "." ? path : withSeparator(folder) + path);
    // Outside Windows a backslash can be part of a name, though it rarely is.
    const literal = sep === "\\" || !text.includes("\\") || existsSync(beside(text));
    return beside(literal ? text : text.replaceAll("\\", "/"));
  }
}

export function readLayoutFile(path: string): ParsedLayout {
  const { size } = onHost("read", path, () => statSync(path));
  if (size > MAX_FILE_BYTES) {
    const reason = `is ${formatSize(size)}, and a layout file has at most ${formatSize(MAX_FILE_BYTES)}`;
    throw new DiskwrightError("EFBIG", reason, { operation: "read", path });
  }
  const bytes = onHost("read", path, () => readFileSync(path));
  return new Reader(path, decodeText(bytes, path)).read();
}
