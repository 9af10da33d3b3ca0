// The labelled fields of the boot sector, FSInfo and their backups. They are shown as they are, however damaged.

import { formatSize, isPowerOfTwo } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../../block/device.js";
import type { CodePage } from "../../code-page.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { formatSerial } from "../../fat-family/serial.js";
import {
  code,
  expecting,
  Labeller,
  padded,
  plain,
  type Reading,
  type Structure,
  type Structures,
} from "../../structures.js";
import {
  BACKUP_SECTOR,
  BOOT_BYTES,
  BOOT_MARK,
  common,
  DIRTY,
  EXTENSION_BYTES,
  extension,
  extensionOffset,
  fat32,
  MIRRORING_OFF,
  sectorAt,
  WITH_SERIAL,
  WITH_SERIAL_AND_LABEL,
} from "../boot-sector.js";
import { FS_INFO_SIGNATURES, fsInfo, NO_HINT } from "../fs-info.js";
import type { FatVolume } from "../volume.js";

const NARROW_EXTENSION = extensionOffset({ width: 16 });
const WIDE_EXTENSION = extensionOffset({ width: 32 });

const isSectorSize = (size: number): boolean => isPowerOfTwo(size) && size >= 128;
const isMedia = (media: number): boolean => media === 0xf0 || media >= 0xf8;
const isFatCount = (count: number): boolean => count >= 1 && count <= 4;
const isJump = ([first, , third]: Uint8Array): boolean => first === 0xe9 || (first === 0xeb && third === 0x90);

function namesFat(bytes: Uint8Array, base: number): boolean {
  return extension.fields.typeName.get(bytes, base).startsWith("FAT");
}

/** Whether enough is left of a FAT boot sector to tell it from an MBR or from chance. */
function resemblesBootSector(bytes: Uint8Array): boolean {
  const { jump, oemName, sectorSize, sectorsPerCluster, reservedSectors, fatCount, media } = common.decode(bytes);
  const signs = [
    isJump(jump),
    isSectorSize(sectorSize),
    isPowerOfTwo(sectorsPerCluster) && reservedSectors > 0,
    isFatCount(fatCount),
    isMedia(media),
  ].filter(Boolean).length;
  const named = [NARROW_EXTENSION, WIDE_EXTENSION].some(
    (base) => namesFat(bytes, base) && bytes[base + 2] === WITH_SERIAL_AND_LABEL,
  );
  return !oemName.startsWith("NTFS") && (named || signs >= 4);
}

/** Whether it has FAT32's fields. The numbers that decide this for a sound volume may be the damaged ones. */
function looksWide(bytes: Uint8Array): boolean {
  const { fatSectors16, rootSlots } = common.decode(bytes);
  return namesFat(bytes, WIDE_EXTENSION) || (!namesFat(bytes, NARROW_EXTENSION) && fatSectors16 + rootSlots === 0);
}

function labelWideFields(labels: Labeller, length: (sectors: number) => Reading): void {
  const { fatSectors, mirroring, version, rootCluster, fsInfoSector, backupSector } = fat32.fields;
  const place = (sector: number): Reading => [sector, (sector === 0 || sector === 0xffff) && "none"];
  labels.field("sectors per FAT (32-bit)", fatSectors, (count) =>
    count > 0 ? length(count) : [0, "wrong: at least 1"],
  );
  labels.field("mirroring", mirroring, (flags) => [
    code(flags, 4),
    flags & MIRRORING_OFF ? `only FAT ${(flags & 0x0f) + 1} is in use` : "all FATs are kept alike",
  ]);
  labels.field("version", version, (number) => [`${number >> 8}.${number & 0xff}`]);
  labels.field("root cluster", rootCluster, (cluster) => [cluster, cluster < FIRST_CLUSTER && "wrong: at least 2"]);
  labels.field("FSInfo sector", fsInfoSector, place);
  labels.field("backup sector", backupSector, place);
  labels.span("reserved", backupSector.offset + backupSector.size, WIDE_EXTENSION);
}

/** Returns where the boot code starts, which on older volumes is where these fields would. */
function labelExtension(labels: Labeller, bytes: Uint8Array, base: number, codePage: CodePage): number {
  const { drive, state, signature, serial, label, typeName } = extension.fields;
  const mark = signature.get(bytes, base);
  const marked = mark === WITH_SERIAL || mark === WITH_SERIAL_AND_LABEL;
  if (!marked && base !== WIDE_EXTENSION && !namesFat(bytes, base)) return base;
  const follows = mark === WITH_SERIAL ? "a serial number follows" : "a serial number, label and type follow";
  labels.field("drive number", drive, (number) => [code(number, 2), number & 0x80 ? "hard disk" : "floppy"], base);
  labels.field("state", state, (flags) => [code(flags, 2), flags & DIRTY ? "not cleanly unmounted" : "clean"], base);
  labels.field("extension mark", signature, () => [code(mark, 2), marked ? follows : "wrong: 0x28 or 0x29"], base);
  labels.field("serial number", serial, (number) => [formatSerial(number)], base);
  if (mark === WITH_SERIAL) return base + label.offset;
  labels.field("label", label, (text) => padded(codePage.decode(text)), base);
  labels.field("type name", typeName, padded, base);
  return base + EXTENSION_BYTES;
}

function labelBootSector(
  name: string,
  offset: number,
  bytes: Uint8Array,
  wide: boolean,
  codePage: CodePage,
): Structure {
  const labels = new Labeller(name, offset, bytes);
  const { fields } = common;
  const { sectorSize, totalSectors16, totalSectors32 } = common.decode(bytes);
  const length = (sectors: number): Reading => [
    sectors,
    sectors > 0 && isSectorSize(sectorSize) && formatSize(sectors * sectorSize),
  ];
  const total = (sectors: number): Reading =>
    totalSectors16 + totalSectors32 > 0 ? length(sectors) : [0, "wrong: one of the two totals must be set"];
  const narrowOnly = (count: number, otherwise: Reading): Reading =>
    wide === (count === 0) ? otherwise : [count, wide ? "wrong: 0 on FAT32" : "wrong: 0 only on FAT32"];

  labels.field("jump", fields.jump, (jump) => [null, isJump(jump) ? "to the boot code" : "no x86 jump"]);
  labels.field("OEM name", fields.oemName, padded);
  labels.field("bytes per sector", fields.sectorSize, (size) => [
    size,
    !isSectorSize(size) && "wrong: a power of two, such as 512",
  ]);
  labels.field("sectors per cluster", fields.sectorsPerCluster, (count) =>
    isPowerOfTwo(count) ? length(count) : [count, "wrong: a power of two"],
  );
  labels.field("reserved sectors", fields.reservedSectors, (count) => [count, count === 0 && "wrong: at least 1"]);
  labels.field("number of FATs", fields.fatCount, (count) => [count, !isFatCount(count) && "wrong: usually 2"]);
  labels.field("root entries", fields.rootSlots, (count) => narrowOnly(count, [count]));
  labels.field("total sectors (16-bit)", fields.totalSectors16, total);
  labels.field("media", fields.media, (media) => [
    code(media, 2),
    isMedia(media) ? (media === 0xf8 ? "fixed disk" : "removable disk") : "wrong: 0xf0, or 0xf8 and above",
  ]);
  labels.field("sectors per FAT (16-bit)", fields.fatSectors16, (count) => narrowOnly(count, length(count)));
  labels.field("sectors per track", fields.sectorsPerTrack, plain);
  labels.field("heads", fields.heads, plain);
  labels.field("hidden sectors", fields.hiddenSectors, (count) => [count, count > 0 && "before the volume"]);
  labels.field("total sectors (32-bit)", fields.totalSectors32, total);
  if (wide) labelWideFields(labels, length);
  const codeOffset = labelExtension(labels, bytes, wide ? WIDE_EXTENSION : NARROW_EXTENSION, codePage);
  labels.span("boot code", codeOffset, fields.signature.offset);
  labels.field("signature", fields.signature, expecting(BOOT_MARK, 4));
  return labels.structure;
}

function labelFsInfo(name: string, offset: number, bytes: Uint8Array): Structure {
  const labels = new Labeller(name, offset, bytes);
  const { leadSignature, middleSignature, freeClusters, nextFree, trailSignature } = fsInfo.fields;
  const hint = (value: number): Reading => [value, value === NO_HINT ? "unknown" : "a hint"];
  labels.field("lead signature", leadSignature, expecting(FS_INFO_SIGNATURES.leadSignature, 8));
  labels.span("reserved", leadSignature.size, middleSignature.offset);
  labels.field("middle signature", middleSignature, expecting(FS_INFO_SIGNATURES.middleSignature, 8));
  labels.field("free clusters", freeClusters, hint);
  labels.field("next free cluster", nextFree, hint);
  labels.span("reserved", nextFree.offset + nextFree.size, trailSignature.offset);
  labels.field("trail signature", trailSignature, expecting(FS_INFO_SIGNATURES.trailSignature, 8));
  return labels.structure;
}

/** Healthy volumes from older formatters have none. */
function labelBackupFsInfo(name: string, offset: number, bytes: Uint8Array): Structure {
  if (bytes.some((byte) => byte !== 0)) return labelFsInfo(name, offset, bytes);
  const labels = new Labeller(name, offset, bytes);
  labels.span("not written", 0, bytes.length);
  return labels.structure;
}

/** `guide` is the boot sector that is trusted to say where the others lie. */
function wideStructures(disk: CachedDisk, guide: Uint8Array, sectorSize: number, codePage: CodePage): Structures {
  const { fsInfoSector, backupSector } = fat32.decode(guide);
  const reservedSectors = common.fields.reservedSectors.get(guide) || 0xffff;
  const isPlace = (sector: number): boolean => sector > 0 && sector < reservedSectors;
  const boot = (name: string, offset: number, bytes: Uint8Array): Structure =>
    labelBootSector(name, offset, bytes, true, codePage);
  const at = (sector: number, name: string, label: typeof boot): Structures => {
    const bytes = sectorAt(disk, sector * sectorSize);
    return bytes ? [label(name, sector * sectorSize, bytes)] : [];
  };
  const backupInfo = backupSector + fsInfoSector;
  return [
    ...at(0, "FAT boot sector", boot),
    ...(isPlace(fsInfoSector) ? at(fsInfoSector, "FSInfo", labelFsInfo) : []),
    ...(isPlace(backupSector) ? at(backupSector, "backup FAT boot sector", boot) : []),
    ...([fsInfoSector, backupSector, backupInfo].every(isPlace)
      ? at(backupInfo, "backup FSInfo", labelBackupFsInfo)
      : []),
  ];
}

export function structuresOf({ disk, geometry, codePage }: FatVolume): Structures {
  const bytes = disk.readBytes(0, new Uint8Array(BOOT_BYTES));
  if (geometry.width === 32) return wideStructures(disk, bytes, geometry.sectorSize, codePage);
  if (common.fields.sectorSize.get(bytes) === geometry.sectorSize)
    return [labelBootSector("FAT boot sector", 0, bytes, false, codePage)];
  const labels = new Labeller("FAT boot sector without parameters, as DOS 1 wrote it", 0, bytes);
  labels.span("boot code", 0, BOOT_BYTES);
  return [labels.structure];
}

/** For a disk that cannot be mounted: nothing, unless its boot sector or a backup can still be told for FAT's. */
export function damagedFatStructures(disk: CachedDisk, codePage: CodePage): Structures {
  for (const sectorSize of SECTOR_SIZES) {
    const backup = sectorAt(disk, BACKUP_SECTOR * sectorSize);
    if (!backup || !resemblesBootSector(backup) || common.fields.sectorSize.get(backup) !== sectorSize) continue;
    if (looksWide(backup) && fat32.fields.backupSector.get(backup) === BACKUP_SECTOR)
      return wideStructures(disk, backup, sectorSize, codePage);
  }
  const bytes = sectorAt(disk, 0);
  if (!bytes || !resemblesBootSector(bytes)) return [];
  if (!looksWide(bytes)) return [labelBootSector("FAT boot sector", 0, bytes, false, codePage)];
  const sectorSize = common.fields.sectorSize.get(bytes);
  return wideStructures(disk, bytes, isSectorSize(sectorSize) ? sectorSize : BOOT_BYTES, codePage);
}

/** A sector to which nothing leads, by its looks alone. */
export function strayFatStructure(bytes: Uint8Array, offset: number, codePage: CodePage): Structure | undefined {
  if (fsInfo.fields.leadSignature.get(bytes) === FS_INFO_SIGNATURES.leadSignature)
    return labelFsInfo("FSInfo", offset, bytes);
  return resemblesBootSector(bytes)
    ? labelBootSector("FAT boot sector", offset, bytes, looksWide(bytes), codePage)
    : undefined;
}
