import { DiskwrightError } from "../../base/error.js";
import { formatCount, roundUp } from "../../base/size.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { CountedFile } from "../counted-file.js";
import type { OpenFile } from "../file-system.js";
import { type Extent, extentAt } from "./block-map.js";
import { holdsTarget, MAX_INLINE_TARGET_BYTES, slotBytes } from "./inode.js";
import { decodeName } from "./names.js";
import type { RfsNode } from "./node.js";
import type { RfsVolume } from "./volume.js";

/** Visits where the bytes from `start` to `end` lie, an extent at a time. Returns how many come before any gap. */
export function eachRun(
  { geometry: { blockSize }, disk }: RfsVolume,
  extents: readonly Extent[],
  start: number,
  end: number,
  visit: (byteOffset: number, length: number, done: number) => void,
): number {
  let position = start;
  while (position < end) {
    const extent = extentAt(extents, Math.floor(position / blockSize));
    if (!extent) break;
    const byteOffset = (extent.block - extent.index) * blockSize + position;
    const extentEnd = (extent.index + extent.count) * blockSize;
    const length = Math.min(Math.min(end, extentEnd) - position, disk.byteLength - byteOffset);
    if (length <= 0) break;
    visit(byteOffset, length, position - start);
    position += length;
  }
  return position - start;
}

export function readTarget(volume: RfsVolume, node: RfsNode): string {
  const { blockCount, tail } = node.inode;
  if (blockCount === 0) {
    const target = slotBytes(node.inode).subarray(0, tail);
    if (tail <= MAX_INLINE_TARGET_BYTES && !target.includes(0)) return decodeName(target);
    throw new DiskwrightError("EUCLEAN", `the link's inode does not hold its target of ${tail} bytes`);
  }
  const { extents, damage } = volume.mapOf(node);
  if (damage) throw new DiskwrightError("EUCLEAN", `the link's block map ${damage}`);
  const block = volume.readBlock((extents[0] as Extent).block);
  if (holdsTarget(block, tail)) return decodeName(block, 0, tail);
  const reason = `the link's target of ${tail} bytes is not on the disk: RTEMS loses targets of 20 bytes or more`;
  throw new DiskwrightError("EUCLEAN", reason);
}

export class RfsFile extends CountedFile<RfsVolume, RfsNode> implements OpenFile {
  read(position: number, target: Uint8Array): number {
    const { volume, node } = this;
    const { disk, geometry } = volume;
    const { size } = node;
    if (position >= size || target.length === 0) return 0;
    const { extents, damage } = volume.mapOf(node);
    // Reading on to the end of the last block saves a second transfer, but only the engine's own buffers may be
    // filled past the end of the file.
    const end = Math.min(position + target.length, disk.engine.holds(target) ? roundUp(size, disk.blockSize) : size);
    const count = eachRun(volume, extents, position, end, (byteOffset, length, done) =>
      disk.readBulk(byteOffset, target.subarray(done, done + length)),
    );
    if (count > 0) return Math.min(count, size - position);
    if (extentAt(extents, Math.floor(position / geometry.blockSize))) throw pastTheEnd();
    const place = `byte ${formatCount(position)} of ${formatCount(size)}`;
    throw new DiskwrightError("EUCLEAN", `the file's block map ${damage}, so ${place} cannot be found`);
  }
}
