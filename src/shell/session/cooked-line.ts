// The line that is being typed for a command: a terminal's canonical mode.

import { columnsOf } from "../../base/columns.js";
import { printable } from "../../base/text.js";
import { charactersOf } from "./characters.js";
import { type Key, KeyDecoder } from "./keys.js";

/** A line that gets this long is handed over without its end, so that nothing of it is lost. */
const LONGEST_LINE = 4096;
const TAB_COLUMNS = 8;

export class CookedLine {
  private readonly keys = new KeyDecoder();
  /** Each with where it ends on the screen, in cells from the start of the line's first row. */
  private readonly characters: { text: string; end: number }[] = [];
  private length = 0;
  private start = 0;
  /** The cursor was last moved by erasing, and not by writing. */
  private erased = false;

  /** `ready` is what a reader gets now; empty for the end of the input. `column` is the cursor's. */
  type(bytes: Uint8Array, column: () => number, columns: number): { echo: string; ready: string | undefined } {
    if (this.length === 0) this.start = column() % columns;
    let echo = "";
    for (const key of this.keys.decode(bytes)) {
      if (key.name === "enter") return { echo: `${echo}\n`, ready: `${this.finish()}\n` };
      if (key.name === "ctrl-d") return { echo, ready: this.finish() };
      echo += this.press(key, columns);
    }
    return { echo, ready: this.length >= LONGEST_LINE ? this.finish() : undefined };
  }

  finish(): string {
    const texts = this.characters.splice(0).map(({ text }) => text);
    this.length = 0;
    return texts.join("");
  }

  private get end(): number {
    return this.characters.at(-1)?.end ?? this.start;
  }

  /** Gives the echo. */
  private press(key: Key, columns: number): string {
    const from = this.end;
    // Writing a row's last cell leaves the cursor in that row.
    const row = Math.floor((this.erased ? from : from - 1) / columns);
    if (key.name === undefined) {
      // An accent joins the character before it.
      for (const character of charactersOf(this.pop() + key.text)) this.push(character, columns);
      return printable(key.text);
    }
    if (key.name === "tab") this.push("\t", columns);
    if (key.name === "backspace") this.pop();
    if (key.name === "ctrl-u") this.finish();
    for (const blank of key.name === "ctrl-w" ? [true, false] : []) {
      while (this.length > 0 && (this.characters.at(-1)?.text.trim() === "") === blank) this.pop();
    }
    const to = this.end;
    if (to >= from) return " ".repeat(to - from);
    this.erased = true;
    const rows = row - Math.floor(to / columns);
    if (rows === 0 && from % columns !== 0) return "\b \b".repeat(from - to);
    return `${rows > 0 ? `\x1b[${rows}A` : ""}\x1b[${(to % columns) + 1}G\x1b[J`;
  }

  private push(text: string, columns: number): void {
    const { end } = this;
    const width = text === "\t" ? TAB_COLUMNS - (end % TAB_COLUMNS) : columnsOf(printable(text));
    const skipped = text !== "\t" && width === 2 && (end + 1) % columns === 0 ? 1 : 0;
    this.characters.push({ text, end: end + skipped + width });
    this.length += text.length;
    this.erased = false;
  }

  private pop(): string {
    const text = this.characters.pop()?.text ?? "";
    this.length -= text.length;
    return text;
  }
}
