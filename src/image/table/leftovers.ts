// What a disk held before it got a new table, and would make blkid, a kernel or us take it for something else.

import { KiB } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../block/device.js";
import { detectFileSystem } from "../../fs/registry.js";
import { gptHeaderSectors } from "../../partition/gpt.js";
import type { Patch, WriteSteps } from "../../partition/steps.js";
import { detectContainer } from "../identify/containers.js";
import { detectForeignVolume, markedVolume, marksOn } from "../identify/foreign-volumes.js";

/** Covers every mark that `markedVolume` knows, and the backup boot sectors of FAT32 and exFAT. */
const VOLUME_HEAD_BYTES = 128 * KiB;
/** Where a boot sector describes its volume. Boot loaders that go into an MBR keep clear of it. */
const PARAMETERS = { start: 3, end: 90 };

/** For a disk that is both a table and a volume, as a bootable ISO image is. Its boot code stays. */
export function eraseMarks(disk: CachedDisk): void {
  forgetStaleVolume(disk);
  for (const { offset, magic } of marksOn(disk)) disk.writeBytes(offset, new Uint8Array(magic.length));
}

/** For a disk without a table. What is not known to be a volume may be a boot loader, and stays. */
export function eraseBareVolume(disk: CachedDisk): void {
  if (!detectFileSystem(disk) && !markedVolume(disk) && !detectContainer(disk)) return;
  disk.writeBytes(0, new Uint8Array(Math.min(VOLUME_HEAD_BYTES, disk.byteLength)));
}

/** A volume's header in an MBR's boot code is ignored only as long as the table has partitions. */
export function forgetStaleVolume(disk: CachedDisk): void {
  if (detectFileSystem(disk) || detectForeignVolume(disk))
    disk.writeBytes(PARAMETERS.start, new Uint8Array(PARAMETERS.end - PARAMETERS.start));
}

/** Erases the GPT headers, for any sector size, that `steps` do not write over. */
export function staleGptHeaders(disk: CachedDisk, steps: WriteSteps): Patch[] {
  const rewritten = (offset: number): boolean =>
    steps.flat().some(({ byteOffset, bytes }) => offset >= byteOffset && offset < byteOffset + bytes.length);
  return SECTOR_SIZES.flatMap((size) => gptHeaderSectors(disk, size).map((sector) => sector * size))
    .filter((byteOffset) => !rewritten(byteOffset))
    .map((byteOffset) => ({ byteOffset, bytes: new Uint8Array(SECTOR_SIZES[0] as number) }));
}
