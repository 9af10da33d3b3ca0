import { KiB, MiB } from "../base/size.js";

/** Scratch storage of the host. */
export interface SpillFile {
  read(byteOffset: number, target: Uint8Array): void;
  write(byteOffset: number, source: Uint8Array): void;
  close(): void;
}

/** Bytes that only grow and shrink at their end. */
export interface Store {
  readonly length: number;
  append(source: Uint8Array): void;
  read(offset: number, target: Uint8Array): void;
  truncate(length: number): void;
  close(): void;
}

const PAGE_BYTES = 256 * KiB;
/** Enough for the metadata of any ordinary edit. */
const MEMORY_BYTES = 16 * MiB;

/** The first bytes are in memory, and the rest in a spill file, if there can be one. */
export class StagingStore implements Store {
  length = 0;
  private readonly pages: Uint8Array[] = [];
  private readonly openSpill: (() => SpillFile) | undefined;
  private readonly memoryBytes: number;
  private spill: SpillFile | undefined;

  constructor(openSpill?: () => SpillFile) {
    this.openSpill = openSpill;
    this.memoryBytes = openSpill ? MEMORY_BYTES : Number.POSITIVE_INFINITY;
  }

  append(source: Uint8Array): void {
    const rest = this.inMemory(this.length, source, (page, piece) => page.set(piece));
    if (rest.length > 0) {
      this.spill ??= this.openSpill?.();
      this.spill?.write(this.length + source.length - rest.length - this.memoryBytes, rest);
    }
    this.length += source.length;
  }

  read(offset: number, target: Uint8Array): void {
    const rest = this.inMemory(offset, target, (page, piece) => piece.set(page));
    if (rest.length > 0) this.spill?.read(offset + target.length - rest.length - this.memoryBytes, rest);
  }

  truncate(length: number): void {
    this.length = length;
  }

  close(): void {
    this.spill?.close();
    this.spill = undefined;
  }

  /** Pairs the pieces of `bytes` with their places in memory, and returns the part that lies beyond. */
  private inMemory(offset: number, bytes: Uint8Array, move: (page: Uint8Array, piece: Uint8Array) => void): Uint8Array {
    let done = 0;
    while (done < bytes.length && offset + done < this.memoryBytes) {
      const index = Math.floor((offset + done) / PAGE_BYTES);
      const start = (offset + done) % PAGE_BYTES;
      this.pages[index] ??= new Uint8Array(PAGE_BYTES);
      const page = this.pages[index].subarray(start, start + bytes.length - done);
      move(page, bytes.subarray(done, done + page.length));
      done += page.length;
    }
    return bytes.subarray(done);
  }
}
