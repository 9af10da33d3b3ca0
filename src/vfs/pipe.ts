// A bounded queue of bytes between ends that read and ends that write: behind pipes and FIFOs.

import { DiskwrightError } from "../base/error.js";
import { KiB } from "../base/size.js";
import { Watchers } from "../base/watchers.js";
import type { SpecialFile, SpecialMode } from "../fs/special.js";

const CAPACITY_BYTES = 64 * KiB;
/** A write of no more than this is never split, so it never mingles with another. */
export const ATOMIC_PIPE_BYTES = 4 * KiB;

export class PipeEnd implements SpecialFile {
  private readonly pipe: Pipe;
  private readonly mode: SpecialMode;

  constructor(pipe: Pipe, mode: SpecialMode) {
    this.pipe = pipe;
    this.mode = mode;
  }

  /** Whether an opposite end has been open at any time since this one was. */
  get hasMet(): boolean {
    return !this.pipe.lonely.has(this);
  }

  /** Whether that transfer would throw `EAGAIN`. To ask is far cheaper than to have the error made. */
  mustWait(operation: "read" | "write", byteCount: number): boolean {
    if (!this.mode[operation] || byteCount === 0) return false;
    return operation === "read" ? this.pipe.awaitsBytes : this.pipe.lacksRoomFor(byteCount);
  }

  read(target: Uint8Array): number {
    return this.pipe.take(target);
  }

  write(source: Uint8Array): number {
    return this.pipe.put(source);
  }

  watch(wake: () => void): () => void {
    return this.pipe.watchers.add(wake);
  }

  close(): void {
    this.pipe.lonely.delete(this);
    this.pipe.count(this.mode, -1);
  }
}

export class Pipe {
  readonly watchers = new Watchers();
  readonly lonely = new Set<PipeEnd>();
  readerCount = 0;
  private writerCount = 0;
  private readonly ring = new Uint8Array(CAPACITY_BYTES);
  private start = 0;
  private length = 0;
  private readonly abandoned: (() => void) | undefined;

  /** `abandoned` is called when the last end has been closed. */
  constructor(abandoned?: () => void) {
    this.abandoned = abandoned;
  }

  open(mode: SpecialMode): PipeEnd {
    const end = new PipeEnd(this, mode);
    this.lonely.add(end);
    this.count(mode, 1);
    return end;
  }

  count({ read, write }: SpecialMode, step: number): void {
    if (read) this.readerCount += step;
    if (write) this.writerCount += step;
    if (this.readerCount > 0 && this.writerCount > 0) this.lonely.clear();
    if (this.readerCount + this.writerCount === 0) this.abandoned?.();
    this.watchers.wake();
  }

  get awaitsBytes(): boolean {
    return this.length === 0 && this.writerCount > 0;
  }

  lacksRoomFor(byteCount: number): boolean {
    return this.readerCount > 0 && CAPACITY_BYTES - this.length < (byteCount <= ATOMIC_PIPE_BYTES ? byteCount : 1);
  }

  take(target: Uint8Array): number {
    if (this.awaitsBytes) throw new DiskwrightError("EAGAIN", "the pipe is empty");
    const count = Math.min(target.length, this.length);
    const beforeWrap = Math.min(count, CAPACITY_BYTES - this.start);
    target.set(this.ring.subarray(this.start, this.start + beforeWrap));
    target.set(this.ring.subarray(0, count - beforeWrap), beforeWrap);
    this.start = (this.start + count) % CAPACITY_BYTES;
    this.length -= count;
    this.watchers.wake();
    return count;
  }

  put(source: Uint8Array): number {
    if (this.readerCount === 0) throw new DiskwrightError("EPIPE", "nobody has the pipe open for reading");
    if (this.lacksRoomFor(source.length)) throw new DiskwrightError("EAGAIN", "the pipe is full");
    const count = Math.min(source.length, CAPACITY_BYTES - this.length);
    const end = (this.start + this.length) % CAPACITY_BYTES;
    const beforeWrap = Math.min(count, CAPACITY_BYTES - end);
    this.ring.set(source.subarray(0, beforeWrap), end);
    this.ring.set(source.subarray(beforeWrap, count));
    this.length += count;
    this.watchers.wake();
    return count;
  }
}

/** The pipes of the FIFOs that are open. What a FIFO holds is lost when its last end is closed. */
export class Fifos {
  private readonly pipes = new Map<string, Pipe>();

  /** Unless the caller `waits` for a reader, a writer needs one to be there. */
  open(key: string, mode: SpecialMode, waits: boolean): PipeEnd {
    let pipe = this.pipes.get(key);
    if (!mode.read && !mode.write) throw new DiskwrightError("EINVAL", "a FIFO is opened for reading or writing");
    if (!mode.read && !waits && !pipe?.readerCount)
      throw new DiskwrightError("ENXIO", "nobody has the FIFO open for reading");
    pipe ??= new Pipe(() => this.pipes.delete(key));
    this.pipes.set(key, pipe);
    return pipe.open(mode);
  }
}
