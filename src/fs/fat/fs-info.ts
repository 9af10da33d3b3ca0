// FAT32's FSInfo sector, which hints at the free space.

import { layout, u32 } from "../../base/layout.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BootSector } from "./boot-sector.js";
import { BOOT_BYTES } from "./boot-sector.js";

export const fsInfo = layout({
  leadSignature: u32(0),
  middleSignature: u32(484),
  freeClusters: u32(488),
  nextFree: u32(492),
  trailSignature: u32(508),
});

export const FS_INFO_SIGNATURES = {
  leadSignature: 0x41615252,
  middleSignature: 0x61417272,
  trailSignature: 0xaa550000,
};

/** In place of either number. */
export const NO_HINT = 0xffffffff;

export interface FreeSpaceHint {
  freeClusters: number;
  nextFree: number;
}

export function encodeFsInfo(sectorSize: number, freeClusters: number, nextFree: number): Uint8Array {
  const bytes = new Uint8Array(sectorSize);
  fsInfo.encode(bytes, { ...FS_INFO_SIGNATURES, freeClusters, nextFree });
  return bytes;
}

/** Either number may be anything. Undefined if the volume has no valid FSInfo sector. */
export function readFsInfo(disk: CachedDisk, { geometry, fsInfoSector }: BootSector): FreeSpaceHint | undefined {
  if (fsInfoSector === undefined) return undefined;
  const values = fsInfo.decode(disk.readBytes(fsInfoSector * geometry.sectorSize, new Uint8Array(BOOT_BYTES)));
  const valid =
    values.leadSignature === FS_INFO_SIGNATURES.leadSignature &&
    values.middleSignature === FS_INFO_SIGNATURES.middleSignature;
  return valid ? values : undefined;
}

/** Writes only if there is such a sector and it says something else. */
export function writeFsInfo(disk: CachedDisk, boot: BootSector, hint: FreeSpaceHint): void {
  const stored = readFsInfo(disk, boot);
  if (!stored || (stored.freeClusters === hint.freeClusters && stored.nextFree === hint.nextFree)) return;
  const byteOffset = (boot.fsInfoSector as number) * boot.geometry.sectorSize;
  const bytes = disk.readBytes(byteOffset, new Uint8Array(BOOT_BYTES));
  fsInfo.encode(bytes, hint);
  disk.writeBytes(byteOffset, bytes);
}
