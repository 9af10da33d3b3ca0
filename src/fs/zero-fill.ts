import { roundDown, roundUp } from "../base/size.js";
import type { CachedDisk } from "../block/cached-disk.js";
import { clearRange } from "../block/stream-writer.js";

/** Zeroes any range of bytes. Whole blocks are written only where there is something, so holes stay holes. */
export function zeroFill(disk: CachedDisk, byteOffset: number, length: number): void {
  const first = Math.min(roundUp(byteOffset, disk.blockSize), byteOffset + length);
  const last = Math.max(roundDown(byteOffset + length, disk.blockSize), first);
  disk.writeBulk(byteOffset, new Uint8Array(first - byteOffset));
  clearRange(disk, first, last - first);
  disk.writeBulk(last, new Uint8Array(byteOffset + length - last));
}
