// Anything that can be dumped: a file of any length, a partition, or a file inside a volume.

import { DiskwrightError } from "../../base/error.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";

export interface ByteSource {
  readonly byteLength: number;
  /** Is asked only for bytes that it has. Returns how many it read: at least one, or it throws. */
  read(position: number, target: Uint8Array): number;
}

const SECTOR_BYTES = 512;

/** It ends where `source` does, if that is sooner. */
export function partOf(source: ByteSource, byteOffset: number, byteLength: number): ByteSource {
  return {
    byteLength: Math.max(0, Math.min(byteLength, source.byteLength - byteOffset)),
    read: (position, target) => source.read(byteOffset + position, target),
  };
}

/** The bytes in order, in batches that fill `buffer`. What was read before a failure comes as a last, short one. */
export function* batchesOf(source: ByteSource, buffer: Uint8Array): Generator<Uint8Array> {
  for (let position = 0; position < source.byteLength; position += buffer.length) {
    const batch = buffer.subarray(0, Math.min(buffer.length, source.byteLength - position));
    let filled = 0;
    try {
      while (filled < batch.length) filled += source.read(position + filled, batch.subarray(filled));
    } catch (error) {
      if (filled > 0) yield batch.subarray(0, filled);
      throw error;
    }
    yield batch;
  }
}

/** Only for reading. Zeros fill a last partial sector. */
export function deviceOn(source: ByteSource): BlockDevice {
  return {
    sectorSize: SECTOR_BYTES,
    sectorCount: Math.ceil(source.byteLength / SECTOR_BYTES),
    read(sector, buffers) {
      let position = sector * SECTOR_BYTES;
      for (const buffer of buffers) {
        // Each batch lands in place, and there is at most one.
        Array.from(batchesOf(partOf(source, position, buffer.length), buffer.fill(0)));
        position += buffer.length;
      }
    },
    write() {
      throw new DiskwrightError("EROFS");
    },
    flush: () => undefined,
  };
}

/** A disk to read, with a cache of its own. */
export function diskOn(source: ByteSource): { cache: BufferCache; disk: CachedDisk } {
  const cache = new BufferCache({ readAheadBytes: 0 });
  return { cache, disk: cache.attach(deviceOn(source)) };
}
