// One line at a prompt: what each key does to it. It neither reads nor writes.

import { columnsOf } from "../../base/columns.js";
import { printable } from "../../base/text.js";
import { charactersOf } from "./characters.js";
import type { Completion } from "./completion.js";
import type { History } from "./history.js";
import type { Key } from "./keys.js";
import { LineView } from "./line-view.js";

/** In UTF-16 units. As UTF-8 it still fits on the default stack. */
export const LONGEST_LINE = 16384;
const MOST_LISTED = 500;
const BELL = "\x07";
const CLEAR_SCREEN = "\x1b[H\x1b[2J";
const WORD = /[\p{L}\p{N}]/u;
const NOT_BLANK = /\S/;

const SAME_AS: Record<string, string> = {
  ...{ "ctrl-a": "home", "ctrl-e": "end", "ctrl-b": "left", "ctrl-f": "right" },
  ...{ "ctrl-p": "up", "ctrl-n": "down", "ctrl-d": "delete" },
};

/** Down the columns, as `ls` has it. */
function inColumns(names: readonly string[], columns: number): string {
  const shown = names.slice(0, MOST_LISTED).map(printable);
  const width = Math.max(...shown.map(columnsOf)) + 2;
  const rows = Array.from({ length: Math.ceil(shown.length / Math.max(1, Math.floor(columns / width))) }, () => "");
  for (const [index, name] of shown.entries()) rows[index % rows.length] += name + " ".repeat(width - columnsOf(name));
  if (names.length > shown.length) rows.push(`and ${names.length - shown.length} more`);
  return rows.map((row) => `${row.trimEnd()}\n`).join("");
}

export class LineEditor {
  /** Enter has been pressed, or the input has ended. */
  outcome: "line" | "end" | undefined;
  /** Some of what was typed had no room. What is left could mean something else, and must not run. */
  overflowed = false;
  private readonly prompt: string;
  private readonly history: History;
  private readonly complete: (beforeCursor: string) => Completion;
  private readonly view = new LineView();
  /** By their place in the history: lines that were left for another, as they were then. */
  private readonly drafts = new Map<number, string>();
  /** Each gives what is written before the line is drawn again. */
  private readonly asides: ((columns: number) => string)[] = [];
  private characters: string[] = [];
  private cursor = 0;
  private place: number;
  private killed = "";
  private search: { text: string; failed: boolean; startPlace: number } | undefined;

  constructor(prompt: string, initial: string, history: History, complete: (beforeCursor: string) => Completion) {
    this.prompt = prompt;
    this.history = history;
    this.complete = complete;
    this.place = history.entries.length;
    this.insert(initial);
  }

  get text(): string {
    return this.characters.join("");
  }

  press(key: Key): void {
    if (this.outcome || (this.search && this.pressInSearch(key, this.search))) return;
    this.search = undefined;
    if (key.name === undefined) this.insert(key.text);
    else if (key.name === "ctrl-d" && this.characters.length === 0) this.outcome = "end";
    else this.act(SAME_AS[key.name] ?? key.name);
    if (this.characters.length === 0) this.overflowed = false;
  }

  /** What to write so that the screen shows the line as it is now. */
  draw(columns: number): string {
    const { search, view, characters, cursor } = this;
    const asides = this.asides.splice(0).map((aside) => aside(columns));
    if (this.outcome) return asides.join("") + view.finish(this.prompt + this.text, columns);
    const prompt = search ? `(${search.failed ? "failed " : ""}search) '${search.text}': ` : this.prompt;
    const before = prompt + characters.slice(0, cursor).join("");
    return asides.join("") + view.draw(before, characters.slice(cursor).join(""), columns);
  }

  /** In place of `draw`, where nothing is shown. */
  skipDrawing(): void {
    this.asides.length = 0;
    this.view.forget();
  }

  forgetScreen(): void {
    this.view.forget();
  }

  moveToEnd(): string {
    return this.view.moveToEnd();
  }

  private act(name: string): void {
    const { cursor } = this;
    const end = this.characters.length;
    const actions: Record<string, () => unknown> = {
      enter: () => {
        this.outcome = "line";
      },
      left: () => this.moveTo(cursor - 1),
      right: () => this.moveTo(cursor + 1),
      home: () => this.moveTo(0),
      end: () => this.moveTo(end),
      "alt-b": () => this.moveTo(this.wordEdge(-1, WORD)),
      "alt-f": () => this.moveTo(this.wordEdge(1, WORD)),
      backspace: () => this.remove(Math.max(cursor - 1, 0), cursor),
      delete: () => this.remove(cursor, cursor + 1),
      "ctrl-k": () => this.kill(cursor, end),
      "ctrl-u": () => this.kill(0, cursor),
      "ctrl-w": () => this.kill(this.wordEdge(-1, NOT_BLANK), cursor),
      "alt-backspace": () => this.kill(this.wordEdge(-1, WORD), cursor),
      "alt-d": () => this.kill(cursor, this.wordEdge(1, WORD)),
      "ctrl-y": () => this.insert(this.killed),
      up: () => this.recall(this.place - 1),
      down: () => this.recall(this.place + 1),
      tab: () => this.completeWord(),
      "ctrl-r": () => {
        this.search = { text: "", failed: false, startPlace: this.place };
      },
      "ctrl-l": () =>
        this.asides.push(() => {
          this.view.forget();
          return CLEAR_SCREEN;
        }),
    };
    actions[name]?.();
  }

  private moveTo(index: number): void {
    this.cursor = Math.max(0, Math.min(index, this.characters.length));
  }

  private wordEdge(direction: 1 | -1, inWord: RegExp): number {
    let at = this.cursor;
    const next = (): string | undefined => this.characters[direction > 0 ? at : at - 1];
    for (const wanted of [false, true]) {
      while (next() !== undefined && inWord.test(next() as string) === wanted) at += direction;
    }
    return at;
  }

  private insert(text: string): void {
    if (this.overflowed || this.text.length + text.length > LONGEST_LINE) {
      if (!this.overflowed) this.asides.push(() => BELL);
      this.overflowed = true;
      return;
    }
    // An accent joins the character before it.
    const start = Math.max(this.cursor - 1, 0);
    const fresh = charactersOf(this.characters.slice(start, this.cursor).join("") + text);
    this.characters.splice(start, this.cursor - start, ...fresh);
    this.cursor = start + fresh.length;
  }

  private remove(start: number, end: number): string {
    this.cursor = start;
    return this.characters.splice(start, end - start).join("");
  }

  private kill(start: number, end: number): void {
    this.killed = this.remove(start, end) || this.killed;
  }

  private recall(place: number): void {
    const { entries } = this.history;
    if (place < 0 || place > entries.length || this.overflowed) return;
    this.drafts.set(this.place, this.text);
    this.place = place;
    this.characters = charactersOf(this.drafts.get(place) ?? entries[place] ?? "");
    this.cursor = this.characters.length;
  }

  /** Whether the key was the search's. Any other ends it, and acts on the line that was found. */
  private pressInSearch(key: Key, search: NonNullable<LineEditor["search"]>): boolean {
    let limit = search.startPlace;
    if (key.name === undefined) {
      search.text = (search.text + key.text).slice(0, LONGEST_LINE);
      limit = Math.min(limit, this.place + 1);
    } else if (key.name === "backspace") {
      search.text = charactersOf(search.text).slice(0, -1).join("");
    } else if (key.name === "ctrl-r") {
      limit = this.place;
    } else {
      if (key.name === "ctrl-g") this.recall(search.startPlace);
      return false;
    }
    const found = search.text === "" ? search.startPlace : this.history.search(search.text, limit);
    search.failed = found < 0;
    if (search.failed) return true;
    this.recall(found);
    const offset = this.text.lastIndexOf(search.text);
    if (offset >= 0) this.moveTo(charactersOf(this.text.slice(0, offset)).length);
    return true;
  }

  private completeWord(): void {
    const { respelled = "", addition, candidates } = this.complete(this.characters.slice(0, this.cursor).join(""));
    const line = this.prompt + this.text;
    this.remove(Math.max(0, this.cursor - charactersOf(respelled).length), this.cursor);
    if (addition !== "") this.insert(respelled + addition);
    else if (candidates.length < 2) this.asides.push(() => BELL);
    else this.asides.push((columns) => this.view.finish(line, columns) + inColumns(candidates, columns));
  }
}
