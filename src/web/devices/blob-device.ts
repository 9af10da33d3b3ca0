import { DiskwrightError } from "../../base/error.js";
import { KiB } from "../../base/size.js";
import { type BlockDevice, checkRequest } from "../../block/device.js";
import { type BlobReader, blobReader } from "../blob-reader.js";

/** One read costs a large part of a millisecond however small it is. */
const WINDOW_BYTES = 256 * KiB;
const MOST_WINDOWS = 32;

/** A `File` or `Blob`, read in slices and never written. It needs a worker. A last partial sector is left out. */
export class BlobDevice implements BlockDevice {
  readonly sectorSize = 512;
  readonly sectorCount: number;
  /** @internal With the last partial sector. */
  readonly byteLength: number;
  private readonly readAt: BlobReader;
  /** By where they start, the least recently used first. */
  private readonly windows = new Map<number, Uint8Array>();

  constructor(blob: Blob) {
    this.readAt = blobReader(blob);
    this.byteLength = blob.size;
    this.sectorCount = Math.floor(blob.size / this.sectorSize);
  }

  read(sector: number, buffers: readonly Uint8Array[]): void {
    let position = checkRequest(this, sector, buffers);
    for (const buffer of buffers) {
      if (buffer.length >= WINDOW_BYTES) this.readAt(position, buffer);
      else this.readThroughWindows(position, buffer);
      position += buffer.length;
    }
  }

  write(): void {
    throw new DiskwrightError("EROFS", "a File or Blob cannot be changed");
  }

  flush(): void {
    // Nothing is ever written.
  }

  private readThroughWindows(position: number, target: Uint8Array): void {
    for (let done = 0; done < target.length; ) {
      const offset = (position + done) % WINDOW_BYTES;
      const piece = this.windowAt(position + done - offset).subarray(offset, offset + target.length - done);
      target.set(piece, done);
      done += piece.length;
    }
  }

  private windowAt(start: number): Uint8Array {
    let window = this.windows.get(start);
    if (!window) {
      window = new Uint8Array(Math.min(WINDOW_BYTES, this.byteLength - start));
      this.readAt(start, window);
    }
    this.windows.delete(start);
    this.windows.set(start, window);
    if (this.windows.size > MOST_WINDOWS) this.windows.delete(this.windows.keys().next().value as number);
    return window;
  }
}
