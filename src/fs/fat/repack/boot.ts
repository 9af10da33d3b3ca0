// The reserved sectors of a resized FAT volume: the old ones, with the fields that follow from the size.

import type { CachedDisk } from "../../../block/cached-disk.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import {
  BOOT_BYTES,
  type BootSector,
  common,
  EXTENSION_BYTES,
  encodeBootSector,
  extension,
  extensionOffset,
  FS_INFO_SECTOR,
  fat32,
  readBootSector,
} from "../boot-sector.js";
import { encodeFsInfo, writeFsInfo } from "../fs-info.js";
import type { Geometry } from "../geometry.js";

/** What mkfs.fat, mformat and BSD's newfs put in place of a loader. */
const REFUSAL = /not a bootable disk|Non-system disk\r\nPress any key to reboot/;
/** No loader is as short. */
const LONGEST_STUB_BYTES = 64;

/** Whether the boot sector has code that reads the volume, and so knows its width. */
export function hasLoader(disk: CachedDisk, { geometry }: BootSector): boolean {
  const start = extensionOffset(geometry) + EXTENSION_BYTES;
  const code = disk.readBytes(start, new Uint8Array(common.fields.signature.offset - start));
  return code.filter((byte) => byte !== 0).length > LONGEST_STUB_BYTES && !REFUSAL.test(String.fromCharCode(...code));
}

export function writeReserved(
  source: CachedDisk,
  old: BootSector,
  target: CachedDisk,
  geometry: Geometry,
  freeClusters: number,
): void {
  const { width, sectorSize, totalSectors, fatSectors, rootCluster } = geometry;
  const reserved = new Uint8Array(geometry.fatOffset);
  source.readBytes(0, reserved.subarray(0, old.geometry.fatOffset));
  const before = common.decode(reserved);
  const oldExtension = extension.decode(reserved.slice(0, BOOT_BYTES), extensionOffset(old.geometry));
  const becomes32 = width === 32 && old.geometry.width !== 32;
  // DOS 1 recorded no parameters.
  if (becomes32 || before.sectorSize !== sectorSize) {
    const label = old.hasLabel ? oldExtension.label : undefined;
    reserved.set(encodeBootSector(geometry, { startSector: before.hiddenSectors, serial: old.serial ?? 0, label }));
    if (becomes32) reserved.set(encodeFsInfo(sectorSize, 0, 0), FS_INFO_SECTOR * sectorSize);
  }
  const isSmall = width !== 32 && totalSectors <= 0xffff;
  const { sectorsPerCluster, reservedSectors, rootSlots } = geometry;
  common.encode(reserved, {
    ...{ sectorsPerCluster, reservedSectors, rootSlots },
    ...{ totalSectors16: isSmall ? totalSectors : 0, totalSectors32: isSmall ? 0 : totalSectors },
    fatSectors16: width === 32 ? 0 : fatSectors,
  });
  if (width === 32) fat32.encode(reserved, { fatSectors, rootCluster });
  if (width !== old.geometry.width && old.hasLabel)
    extension.encode(reserved, { typeName: `FAT${width}` }, extensionOffset(geometry));
  target.writeBulk(0, reserved);

  const boot = readBootSector(target) as BootSector;
  writeFsInfo(target, boot, { freeClusters, nextFree: FIRST_CLUSTER });
  const { backupSector, fsInfoSector } = boot;
  if (backupSector === undefined) return;
  for (const sector of fsInfoSector !== undefined && backupSector + fsInfoSector < reservedSectors
    ? [0, fsInfoSector]
    : [0])
    target.writeBytes(
      (backupSector + sector) * sectorSize,
      target.readBytes(sector * sectorSize, new Uint8Array(sectorSize)),
    );
}
