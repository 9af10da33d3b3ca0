// Bytes kept as Blobs. The browser moves those to its disk when memory is short, even for a page that was opened
// from a file and so has no origin-private file system; and a download is made of them without a copy.

import { DiskwrightError } from "../../base/error.js";
import { MiB } from "../../base/size.js";
import { failuresOf } from "../../base/steps.js";
import type { Store } from "../../block/staging-store.js";
import { blobReader } from "../blob-reader.js";

const PAGE_BYTES = 4 * MiB;
const STRAIN_BYTES = 128 * MiB;
const STRAIN_ROUNDS = 16;

let zeroPage: Blob | undefined;

/** A browser that has no room for a Blob says so only when it is read. */
export function storedBlob(parts: (Blob | Uint8Array)[], type = ""): Blob {
  const blob = new Blob(parts as BlobPart[], { type });
  try {
    if (blob.size > 0) blobReader(blob)(blob.size - 1, new Uint8Array(1));
    return blob;
  } catch (cause) {
    reclaimSoon();
    const reason = "the browser has run out of storage; free some disk space, or leave private browsing";
    throw new DiskwrightError("ENOSPC", reason, { cause });
  }
}

/**
 * A Blob cannot be closed. Its room comes back when the collector finds it, and that sees no need to run for objects
 * so small. It does run for large buffers, which cost nothing while they are not touched.
 */
function reclaimSoon(): void {
  const strain = (rounds: number): void => {
    failuresOf([() => new ArrayBuffer(STRAIN_BYTES)]);
    if (rounds > 1) setTimeout(strain, 0, rounds - 1);
  };
  setTimeout(strain, 0, STRAIN_ROUNDS);
}

function sharedZeros(): Blob {
  zeroPage ??= storedBlob([new Uint8Array(PAGE_BYTES)]);
  return zeroPage;
}

/** However long it is, it takes the room of two pages. */
export function zeroBlob(byteLength: number): Blob {
  const pages = new Array<Blob>(Math.floor(byteLength / PAGE_BYTES)).fill(sharedZeros());
  return storedBlob([...pages, new Uint8Array(byteLength % PAGE_BYTES)]);
}

export class BlobStore implements Store {
  length = 0;
  private readonly pages: Blob[] = [];
  /** What follows the pages. */
  private readonly tail = new Uint8Array(PAGE_BYTES);

  append(source: Uint8Array): void {
    for (let done = 0; done < source.length; ) {
      if (this.length === (this.pages.length + 1) * PAGE_BYTES) this.seal();
      const start = this.length - this.pages.length * PAGE_BYTES;
      const piece = source.subarray(done, done + PAGE_BYTES - start);
      this.tail.set(piece, start);
      this.length += piece.length;
      done += piece.length;
    }
  }

  read(offset: number, target: Uint8Array): void {
    this.eachPiece(offset, target.length, (page, start, end, done) => {
      if (page) blobReader(page)(start, target.subarray(done, done + end - start));
      else target.set(this.tail.subarray(start, end), done);
    });
  }

  /** For a Blob that is made before the store changes. */
  parts(offset: number, length: number): (Blob | Uint8Array)[] {
    const parts: (Blob | Uint8Array)[] = [];
    this.eachPiece(offset, length, (page, start, end) => {
      parts.push(page ? page.slice(start, end) : this.tail.subarray(start, end));
    });
    return parts;
  }

  toBlob(type?: string): Blob {
    return storedBlob(this.parts(0, this.length), type);
  }

  truncate(length: number): void {
    const [page] = this.pages.splice(Math.floor(length / PAGE_BYTES));
    this.length = length;
    if (!page) return;
    blobReader(page)(0, this.tail);
    reclaimSoon();
  }

  close(): void {
    this.pages.length = 0;
    this.length = 0;
  }

  private seal(): void {
    const words = new Int32Array(this.tail.buffer);
    let index = 0;
    while (index < words.length && words[index] === 0) index++;
    this.pages.push(index === words.length ? sharedZeros() : storedBlob([this.tail]));
  }

  private eachPiece(
    offset: number,
    length: number,
    visit: (page: Blob | undefined, start: number, end: number, done: number) => void,
  ): void {
    for (let done = 0; done < length; ) {
      const start = (offset + done) % PAGE_BYTES;
      const end = Math.min(PAGE_BYTES, start + length - done);
      visit(this.pages[Math.floor((offset + done) / PAGE_BYTES)], start, end, done);
      done += end - start;
    }
  }
}
