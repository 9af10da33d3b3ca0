// What stands behind a terminal's node while a session has it: modes, echo, line ends and Ctrl-C.
//
// Input is cooked when it is read, not when it comes. So what is typed ahead is echoed once, by whoever gets it,
// and a password that is typed early does not show.

import { columnsOf } from "../../base/columns.js";
import { DiskwrightError } from "../../base/error.js";
import { Watchers } from "../../base/watchers.js";
import type { Discipline } from "../../kernel/io/terminal.js";
import { CookedLine } from "./cooked-line.js";
import { LINE_FEED } from "./inlet.js";
import type { Outlet } from "./outlet.js";
import type { Source } from "./source.js";
import { TypeAhead } from "./type-ahead.js";

const MODES = ["raw", "cooked", "secret"] as const;
type Mode = (typeof MODES)[number];
/** `plain` is for a terminal without escape sequences, and `none` for one that shows what is typed itself. */
export type Echo = "full" | "plain" | "none";

const RETURN = 13;
const COOKED_AT_ONCE = 1024;
/** Of the output's last line, to tell the cursor's column. */
const REMEMBERED_BYTES = 1024;

export function checkColumns(columns: number): number {
  if (!Number.isInteger(columns) || columns < 0 || columns > 0xffff) {
    throw new DiskwrightError("EINVAL", `${columns} is no number of columns`);
  }
  // A terminal that does not know its size says 0, and a wide character needs 2.
  return columns === 0 ? 80 : Math.max(columns, 2);
}

function withReturns(source: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(source.length * 2);
  let count = 0;
  for (let at = 0; at < source.length; at++) {
    const byte = source[at] as number;
    if (byte === LINE_FEED) bytes[count++] = RETURN;
    bytes[count++] = byte;
  }
  return bytes.subarray(0, count);
}

export class LineDiscipline implements Discipline {
  columns: number;
  mode: Mode = "cooked";
  echo: Echo = "full";
  /** How often it has been written to. By that the editor knows that others have moved the cursor. */
  writeCount = 0;
  private readonly outlet: Outlet;
  private readonly beforeWaiting: () => void;
  private readonly typed = new TypeAhead();
  private readonly watchers = new Watchers();
  private line = new CookedLine();
  private cooked: Uint8Array = new Uint8Array(0);
  private lastLine: number[] = [];

  /** `beforeWaiting` throws if there is a reason not to. */
  constructor(outlet: Outlet, columns: number, beforeWaiting: () => void) {
    this.outlet = outlet;
    this.columns = checkColumns(columns);
    this.beforeWaiting = beforeWaiting;
    outlet.watch(() => this.wake());
  }

  get atLineStart(): boolean {
    return this.lastLine.length === 0;
  }

  get isFull(): boolean {
    return this.outlet.isFull;
  }

  get isAwaited(): boolean {
    return !this.watchers.isEmpty;
  }

  get isExhausted(): boolean {
    return this.typed.ended && this.typed.isEmpty;
  }

  start(source: Source, interrupted: () => void): void {
    void this.typed.pump(source, { changed: () => this.wake(), interrupted });
  }

  stop(): void {
    this.typed.stop();
  }

  read(target: Uint8Array): number {
    if (this.cooked.length === 0 && this.mode !== "raw") this.cooked = this.cook();
    else if (this.cooked.length === 0) return this.readRaw(target);
    const piece = this.cooked.subarray(0, target.length);
    target.set(piece);
    this.cooked = this.cooked.subarray(piece.length);
    return piece.length;
  }

  write(source: Uint8Array): number {
    this.outlet.requireRoom();
    this.send(source);
    if (this.outlet.failure) throw this.outlet.failure;
    return source.length;
  }

  print(text: string): void {
    this.send(new TextEncoder().encode(text));
  }

  control(command: string, argument: unknown): unknown {
    if (command === "getColumns") return this.columns;
    if (command === "getEcho") return this.echo;
    if (command !== "setMode") throw new DiskwrightError("ENOTTY", `a terminal has no control "${command}"`);
    const previous = this.mode;
    const mode = MODES.find((known) => known === argument);
    if (!mode) throw new DiskwrightError("EINVAL", `a terminal's mode is one of ${MODES.join(", ")}`);
    this.mode = mode;
    this.wake();
    return previous;
  }

  watch(wake: () => void): () => void {
    return this.watchers.add(wake);
  }

  wake(): void {
    this.watchers.wake();
  }

  /** The other end has echoed an Enter. */
  noteNewLine(): void {
    this.lastLine = [];
  }

  /** What was typed for a command, and left by it, must not be run as a command. */
  dropLine(): void {
    this.line = new CookedLine();
    this.cooked = new Uint8Array(0);
  }

  dropAll(): void {
    this.dropLine();
    this.typed.clear();
  }

  private readRaw(target: Uint8Array): number {
    if (this.typed.isEmpty) this.requireEnd();
    let count = 0;
    // All that has piled up, so that a slow paste is drawn in few steps.
    do {
      const piece = this.typed.take(target.length - count);
      target.set(piece, count);
      count += piece.length;
    } while (count < target.length && !this.typed.isEmpty && (target[count - 1] as number) >= 0x20);
    return count;
  }

  private cook(): Uint8Array {
    while (!this.typed.isEmpty) {
      // The echo must not pile up.
      if (this.outlet.isFull) this.wait();
      const column = (): number => columnsOf(new TextDecoder().decode(Uint8Array.from(this.lastLine)));
      // To erase across the end of a row takes escape sequences.
      const columns = this.echo === "plain" ? Number.MAX_SAFE_INTEGER : this.columns;
      const { echo, ready } = this.line.type(this.typed.take(COOKED_AT_ONCE), column, columns);
      if (this.mode === "cooked" && this.echo !== "none") this.print(echo);
      if (ready !== undefined) return new TextEncoder().encode(ready);
    }
    this.requireEnd();
    return new TextEncoder().encode(this.line.finish());
  }

  private requireEnd(): void {
    if (this.typed.failure) throw this.typed.failure;
    if (!this.typed.ended) this.wait();
  }

  private wait(): never {
    this.beforeWaiting();
    throw new DiskwrightError("EAGAIN");
  }

  private send(source: Uint8Array): void {
    if (source.length === 0) return;
    const start = source.lastIndexOf(LINE_FEED) + 1;
    if (start > 0) this.lastLine = [];
    this.lastLine.push(...source.subarray(start, start + REMEMBERED_BYTES - this.lastLine.length));
    this.writeCount++;
    this.outlet.send(withReturns(source));
  }
}
