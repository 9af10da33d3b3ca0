// A terminal: bytes that the host program types, and a place for what is written. It neither echoes nor edits lines.

import { DiskwrightError, messageOf } from "../../base/error.js";
import { Watchers } from "../../base/watchers.js";
import { isThenable } from "../thenable.js";

/**
 * Takes what a terminal writes, and may keep it. If it returns a promise, it is full until that settles,
 * and writers wait. If it throws or the promise rejects, writing fails with `EIO`.
 */
export type TerminalOutput = (bytes: Uint8Array) => unknown;

/** @internal What a shell's session puts in a terminal's place, for all who use its node. */
export interface Discipline {
  read(target: Uint8Array): number;
  write(source: Uint8Array): number;
  print(text: string): void;
  control(command: string, argument: unknown): unknown;
  watch(wake: () => void): () => void;
}

export class Terminal {
  /** Its device node. */
  readonly path: string;
  /** @internal */
  discipline: Discipline | undefined;
  private readonly output: TerminalOutput;
  private readonly forget: () => void;
  private readonly typed: Uint8Array[] = [];
  private readonly watchers = new Watchers();
  private typedBytes = 0;
  private pendingWrites = 0;
  private ended = false;
  private removed = false;
  /** Of a write that had already returned. The next one reports it. */
  private lateFailure: DiskwrightError | undefined;

  /** @internal */
  constructor(path: string, output: TerminalOutput, forget: () => void) {
    if (typeof output !== "function") throw new DiskwrightError("EINVAL", "a terminal's output must be a function");
    this.path = path;
    this.output = output;
    this.forget = forget;
  }

  /** What has been typed and not read yet. */
  get unreadBytes(): number {
    return this.typedBytes;
  }

  /** @internal */
  get hasEnded(): boolean {
    return this.ended;
  }

  /** Gives it input. Text is taken as UTF-8. */
  type(input: Uint8Array | string): void {
    if (this.ended) throw new DiskwrightError("EPIPE", "the terminal's input has ended", { path: this.path });
    const bytes = typeof input === "string" ? new TextEncoder().encode(input) : new Uint8Array(input);
    if (bytes.length === 0) return;
    this.typed.push(bytes);
    this.typedBytes += bytes.length;
    this.watchers.wake();
  }

  /** No more input will come: readers get what is left, and then the end. */
  end(): void {
    this.ended = true;
    this.watchers.wake();
  }

  /** Hangs up, and removes the node. Readers get the end at once, and writers `EIO`. */
  remove(): void {
    if (this.removed) return;
    this.removed = true;
    this.typed.length = this.typedBytes = 0;
    this.end();
    this.forget();
  }

  /** @internal */
  read(target: Uint8Array): number {
    if (this.typedBytes === 0 && !this.ended && target.length > 0) throw new DiskwrightError("EAGAIN");
    let count = 0;
    for (let chunk = this.typed[0]; chunk && count < target.length; chunk = this.typed[0]) {
      const part = chunk.subarray(0, target.length - count);
      target.set(part, count);
      count += part.length;
      if (part.length === chunk.length) this.typed.shift();
      else this.typed[0] = chunk.subarray(part.length);
    }
    this.typedBytes -= count;
    return count;
  }

  /** @internal */
  write(source: Uint8Array): number {
    const { lateFailure } = this;
    this.lateFailure = undefined;
    if (this.removed) throw new DiskwrightError("EIO", "the terminal has hung up");
    if (lateFailure) throw lateFailure;
    if (source.length === 0) return 0;
    if (this.pendingWrites > 0) throw new DiskwrightError("EAGAIN");
    this.send(new Uint8Array(source));
    return source.length;
  }

  /** @internal It neither waits nor fails. */
  print(text: string): void {
    try {
      if (this.discipline) this.discipline.print(text);
      else if (!this.removed) this.send(new TextEncoder().encode(text));
    } catch {
      // This is where failures are reported, so there is nowhere left to report this one.
    }
  }

  /** @internal */
  watch(wake: () => void): () => void {
    return this.watchers.add(wake);
  }

  /** @internal For a discipline, which waits for the output itself. */
  transmit(bytes: Uint8Array): unknown {
    const { output } = this;
    if (this.removed) throw new DiskwrightError("EIO", "the terminal has hung up");
    return output(bytes);
  }

  private send(bytes: Uint8Array): void {
    const { output } = this;
    const result = output(bytes);
    if (!isThenable(result)) return;
    this.pendingWrites++;
    const settled = (): void => {
      if (--this.pendingWrites === 0) this.watchers.wake();
    };
    result.then(settled, (cause) => {
      this.lateFailure = new DiskwrightError("EIO", `the terminal's output failed: ${messageOf(cause)}`, { cause });
      settled();
    });
  }
}
