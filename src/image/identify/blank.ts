// Tells room that holds nothing from room that may be somebody's.

import { MiB } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { endOf } from "../../partition/extents.js";
import type { Extent } from "../../partition/table.js";
import { nonZeroRuns } from "../../wasm/bytes.js";

/** Every file system, volume manager and RAID leaves a mark this near to one of its ends. */
const MARK_BYTES = 2 * MiB;

function bytesBetween(disk: CachedDisk, byteOffset: number, byteEnd: number): Uint8Array {
  const bytes = new Uint8Array(Math.max(0, Math.min(byteEnd, disk.byteLength) - byteOffset));
  if (bytes.length > 0) disk.readBulk(byteOffset, bytes);
  return bytes;
}

export function isZero(disk: CachedDisk, byteOffset: number, byteEnd: number): boolean {
  return nonZeroRuns(disk.engine, bytesBetween(disk, byteOffset, byteEnd)).length === 0;
}

/** As flash is where nothing has been written. */
export function isErased(disk: CachedDisk, byteOffset: number, byteEnd: number): boolean {
  return bytesBetween(disk, byteOffset, byteEnd).every((byte) => byte === 0xff);
}

/** Whether nothing seems ever to have been stored there. */
export function isBlank(disk: CachedDisk, extent: Extent, sectorSize: number): boolean {
  const [start, end] = [extent.start * sectorSize, endOf(extent) * sectorSize];
  return [isZero, isErased].some(
    (is) => is(disk, start, Math.min(end, start + MARK_BYTES)) && is(disk, Math.max(start, end - MARK_BYTES), end),
  );
}
