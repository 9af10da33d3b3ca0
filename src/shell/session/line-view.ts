// Brings the screen from the line that it shows to the next, writing only from the first difference on.
// A place is a number of cells from the start of the first row that is shown.

import { columnsOf } from "../../base/columns.js";
import { printable } from "../../base/text.js";

/** The cursor cannot go up beyond the screen's top, so of a longer line only so many rows show while it is edited. */
const MOST_ROWS = 20;

/** A cell's text each; the second cell of a wide character is empty. */
function layOut(text: string, cells: string[], columns: number): void {
  for (const point of printable(text)) {
    const width = columnsOf(point);
    if (width === 0) {
      cells[cells.length - (cells.at(-1) === "" ? 2 : 1)] += point;
    } else if (width === 1) {
      cells.push(point);
    } else {
      if ((cells.length + 1) % columns === 0) cells.push(" ");
      cells.push(point, "");
    }
  }
}

export class LineView {
  private shown: string[] = [];
  private cursor = 0;
  private columns = 0;
  private topRow = 0;

  /** The cursor goes between the two texts. */
  draw(before: string, after: string, columns: number, mostRows = MOST_ROWS): string {
    const all: string[] = [];
    layOut(before, all, columns);
    let cursor = all.length;
    layOut(after, all, columns);
    // The character at the cursor is wide, and has gone to the next row.
    if (all[cursor] === " " && !after.startsWith(" ")) cursor++;
    const [cursorRow, lastRow] = [Math.floor(cursor / columns), Math.floor(all.length / columns)];
    this.topRow = Math.max(Math.min(this.topRow, cursorRow, lastRow + 1 - mostRows), cursorRow + 1 - mostRows, 0);
    const cells = all.slice(this.topRow * columns, (this.topRow + mostRows) * columns);

    let same = 0;
    // A terminal whose width changes wraps the line anew, and keeps the cursor's place in it.
    while (columns === this.columns && same < cells.length && cells[same] === this.shown[same]) same++;
    this.columns = columns;
    let output = "";
    if (same < Math.max(cells.length, this.shown.length)) {
      output = this.moveTo(same) + cells.slice(same).join("");
      this.cursor = cells.length;
      // After a row's last cell the cursor stays in that row until more is written.
      const atEdge = same < cells.length && cells.length % columns === 0;
      if (atEdge) output += " \r";
      if (atEdge || same < this.shown.length) output += "\x1b[J";
    }
    this.shown = cells;
    return output + this.moveTo(cursor - this.topRow * columns);
  }

  /** Shows all of the text, and goes to the start of a fresh row. */
  finish(text: string, columns: number): string {
    const output = this.draw(text, "", columns, Number.MAX_SAFE_INTEGER);
    this.forget();
    return `${output}\n`;
  }

  /** The cursor is at the start of a fresh row. */
  forget(): void {
    this.shown = [];
    this.cursor = this.topRow = 0;
  }

  moveToEnd(): string {
    return this.moveTo(this.shown.length);
  }

  private moveTo(place: number): string {
    const { cursor, columns } = this;
    const step = (count: number, forwards: string, backwards: string): string =>
      count ? `\x1b[${Math.abs(count)}${count > 0 ? forwards : backwards}` : "";
    this.cursor = place;
    const rows = Math.floor(place / columns) - Math.floor(cursor / columns);
    return step(rows, "B", "A") + step((place % columns) - (cursor % columns), "C", "D");
  }
}
