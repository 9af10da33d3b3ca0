// The input of a session without a terminal, as a file of the kernel. It is pulled only when a reader finds it empty.

import { DiskwrightError, messageOf } from "../../base/error.js";
import { Watchers } from "../../base/watchers.js";
import type { SpecialFile } from "../../fs/special.js";
import type { Source } from "./source.js";

export const LINE_FEED = 10;

export function inputFailure(cause: unknown): DiskwrightError {
  return new DiskwrightError("EIO", `the input failed: ${messageOf(cause)}`, { cause });
}

export class Inlet implements SpecialFile {
  /** A read stops after a line's end, so that the shell takes nothing that is meant for the command. */
  byLine = false;
  /** What was read last did not end a line. */
  inMidLine = false;
  private readonly source: Source;
  private readonly beforeWaiting: () => void;
  private readonly watchers = new Watchers();
  private rest: Uint8Array = new Uint8Array(0);
  private pulling = false;
  private ended = false;
  private failure: DiskwrightError | undefined;

  /** `beforeWaiting` throws if there is a reason not to. */
  constructor(source: Source, beforeWaiting: () => void) {
    this.source = source;
    this.beforeWaiting = beforeWaiting;
  }

  get isExhausted(): boolean {
    return this.ended || this.failure !== undefined;
  }

  read(target: Uint8Array): number {
    if (this.rest.length === 0) {
      if (this.failure) throw this.failure;
      if (this.ended) return 0;
      this.beforeWaiting();
      if (!this.pulling) void this.pull();
      throw new DiskwrightError("EAGAIN");
    }
    let piece = this.rest.subarray(0, target.length);
    if (this.byLine) piece = piece.subarray(0, piece.indexOf(LINE_FEED) + 1 || piece.length);
    target.set(piece);
    this.rest = this.rest.subarray(piece.length);
    this.inMidLine = piece.at(-1) !== LINE_FEED;
    return piece.length;
  }

  watch(wake: () => void): () => void {
    return this.watchers.add(wake);
  }

  wake(): void {
    this.watchers.wake();
  }

  private async pull(): Promise<void> {
    this.pulling = true;
    try {
      const bytes = await this.source.next();
      if (bytes) this.rest = bytes;
      else this.ended = true;
    } catch (cause) {
      this.failure = inputFailure(cause);
    }
    this.pulling = false;
    this.wake();
  }
}
