// The boot sector, in both directions.

import { ascii, layout, raw, u8, u16, u32 } from "../../base/layout.js";
import { isPowerOfTwo } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { FLOPPIES } from "./floppy.js";
import { type Geometry, geometryOf, narrowWidth, type Parameters } from "./geometry.js";

export const BOOT_BYTES = 512;
export const BOOT_MARK = 0xaa55;
export const FS_INFO_SECTOR = 1;
export const BACKUP_SECTOR = 6;

export const common = layout({
  jump: raw(0, 3),
  oemName: ascii(3, 8),
  sectorSize: u16(11),
  sectorsPerCluster: u8(13),
  reservedSectors: u16(14),
  fatCount: u8(16),
  rootSlots: u16(17),
  totalSectors16: u16(19),
  media: u8(21),
  fatSectors16: u16(22),
  sectorsPerTrack: u16(24),
  heads: u16(26),
  hiddenSectors: u32(28),
  totalSectors32: u32(32),
  signature: u16(510),
});

export const fat32 = layout({
  fatSectors: u32(36),
  mirroring: u16(40),
  version: u16(42),
  rootCluster: u32(44),
  fsInfoSector: u16(48),
  backupSector: u16(50),
});

/** Follows the common fields, or on FAT32 the extra ones. Older volumes have boot code here. */
export const extension = layout({
  drive: u8(0),
  state: u8(1),
  signature: u8(2),
  serial: u32(3),
  label: raw(7, 11),
  typeName: ascii(18, 8),
});
export const EXTENSION_BYTES = 26;
export const WITH_SERIAL = 0x28;
export const WITH_SERIAL_AND_LABEL = 0x29;
export const DIRTY = 0x01;
export const MIRRORING_OFF = 0x80;

export function extensionOffset({ width }: Pick<Parameters, "width">): number {
  return width === 32 ? 64 : 36;
}

export interface BootSector {
  geometry: Geometry;
  serial: number | undefined;
  /** The only table in use, if FAT32's mirroring is off. */
  activeFat: number | undefined;
  /** As it was when read: the volume was not cleanly unmounted. */
  dirty: boolean;
  hasLabel: boolean;
  /** FAT32 only, and only if they lie among the reserved sectors. */
  fsInfoSector: number | undefined;
  backupSector: number | undefined;
}

/** Neither the jump nor the 55AA mark is demanded: Atari disks and many floppies lack them. */
function decodeParameters(bytes: Uint8Array): Parameters | undefined {
  const values = common.decode(bytes);
  const { sectorSize, sectorsPerCluster, reservedSectors, fatCount, rootSlots, media, fatSectors16 } = values;
  const wide = fatSectors16 === 0 ? fat32.decode(bytes) : undefined;
  const shape = {
    sectorSize,
    sectorsPerCluster,
    reservedSectors,
    fatCount,
    fatSectors: wide?.fatSectors ?? fatSectors16,
    rootSlots,
    rootCluster: wide?.rootCluster ?? 0,
    totalSectors: values.totalSectors16 || values.totalSectors32,
    media,
  };
  const plausible =
    isPowerOfTwo(sectorSize) &&
    sectorSize >= 128 &&
    isPowerOfTwo(sectorsPerCluster) &&
    reservedSectors >= 1 &&
    fatCount >= 1 &&
    fatCount <= 4 &&
    (wide !== undefined || rootSlots > 0);
  return plausible ? { ...shape, width: wide ? 32 : narrowWidth(shape) } : undefined;
}

/** DOS 1 recorded nothing but the media byte at the start of the table. */
function parametersByMediaByte(disk: CachedDisk): Parameters | undefined {
  const floppy = FLOPPIES.find(({ parameters }) => parameters.totalSectors * BOOT_BYTES === disk.byteLength);
  if (!floppy) return undefined;
  const [media, ...rest] = disk.readBytes(BOOT_BYTES, new Uint8Array(3));
  return media === floppy.parameters.media && rest.every((byte) => byte === 0xff) ? floppy.parameters : undefined;
}

/** Undefined if the disk ends before it does. */
export function sectorAt(disk: CachedDisk, byteOffset: number): Uint8Array | undefined {
  return byteOffset + BOOT_BYTES <= disk.byteLength
    ? disk.readBytes(byteOffset, new Uint8Array(BOOT_BYTES))
    : undefined;
}

/** Undefined if the disk does not start with a FAT volume. */
export function readBootSector(disk: CachedDisk): BootSector | undefined {
  if (disk.byteLength < BOOT_BYTES) return undefined;
  return decodeBootSector(disk.readBytes(0, new Uint8Array(BOOT_BYTES)), () => parametersByMediaByte(disk));
}

/** `otherwise` is asked if the sector records no parameters. */
export function decodeBootSector(bytes: Uint8Array, otherwise?: () => Parameters | undefined): BootSector | undefined {
  const recorded = decodeParameters(bytes);
  const parameters = recorded ?? otherwise?.();
  const geometry = parameters && geometryOf(parameters);
  if (!geometry || geometry.clusterCount < 1) return undefined;

  const { signature, serial, state } = extension.decode(bytes, extensionOffset(geometry));
  const hasSerial = recorded && (signature === WITH_SERIAL || signature === WITH_SERIAL_AND_LABEL);
  const { mirroring = 0, fsInfoSector = 0, backupSector = 0 } = geometry.width === 32 ? fat32.decode(bytes) : {};
  const reserved = (sector: number): number | undefined =>
    sector > 0 && sector < geometry.reservedSectors ? sector : undefined;
  const active = mirroring & 0x0f;
  return {
    geometry,
    serial: hasSerial ? serial : undefined,
    dirty: hasSerial === true && (state & DIRTY) !== 0,
    hasLabel: hasSerial === true && signature === WITH_SERIAL_AND_LABEL,
    fsInfoSector: reserved(fsInfoSector),
    backupSector: reserved(backupSector),
    activeFat: mirroring & MIRRORING_OFF && active < geometry.fatCount ? active : undefined,
  };
}

export interface BootDetails {
  startSector: number;
  serial: number;
  /** Eleven bytes. */
  label: Uint8Array | undefined;
}

/** `int 0x18` asks the BIOS for the next boot device; should it return, halt. */
const BOOT_CODE = [0xcd, 0x18, 0xf4, 0xeb, 0xfd];
export const NO_LABEL = Uint8Array.from("NO NAME    ", (character) => character.charCodeAt(0));

function hiddenSectorsAt(startSector: number): number {
  return Number.isInteger(startSector) && startSector < 2 ** 32 ? startSector : 0;
}

function trackShape({ media, totalSectors }: Parameters): { sectorsPerTrack: number; heads: number } {
  const floppy = FLOPPIES.find(
    ({ parameters }) => parameters.media === media && parameters.totalSectors === totalSectors,
  );
  if (floppy) return floppy;
  // Some versions of mtools refuse a volume that is not a whole number of tracks.
  const sectorsPerTrack = [32, 63, 16, 8, 4, 2].find((length) => totalSectors % length === 0) ?? 1;
  return { sectorsPerTrack, heads: sectorsPerTrack === 63 ? 255 : 64 };
}

export function encodeBootSector(parameters: Parameters, { startSector, serial, label }: BootDetails): Uint8Array {
  const { width, sectorSize, totalSectors, fatSectors, rootCluster, media } = parameters;
  const bytes = new Uint8Array(sectorSize);
  const codeOffset = extensionOffset(parameters) + EXTENSION_BYTES;
  const small = width !== 32 && totalSectors <= 0xffff;
  common.encode(bytes, {
    ...parameters,
    ...trackShape(parameters),
    jump: Uint8Array.of(0xeb, codeOffset - 2, 0x90),
    // Microsoft's specification names this as the value least likely to upset a driver.
    oemName: "MSWIN4.1",
    totalSectors16: small ? totalSectors : 0,
    totalSectors32: small ? 0 : totalSectors,
    fatSectors16: width === 32 ? 0 : fatSectors,
    hiddenSectors: hiddenSectorsAt(startSector),
    signature: BOOT_MARK,
  });
  if (width === 32) {
    fat32.encode(bytes, { fatSectors, rootCluster, fsInfoSector: FS_INFO_SECTOR, backupSector: BACKUP_SECTOR });
  }
  const drive = media === 0xf8 ? 0x80 : 0;
  const values = { drive, signature: WITH_SERIAL_AND_LABEL, serial, label: label ?? NO_LABEL, typeName: `FAT${width}` };
  extension.encode(bytes, values, extensionOffset(parameters));
  bytes.set(BOOT_CODE, codeOffset);
  return bytes;
}

function patchExtension(
  disk: CachedDisk,
  geometry: Geometry,
  sector: number,
  patch: (fields: Uint8Array) => void,
): void {
  const byteOffset = sector * geometry.sectorSize + extensionOffset(geometry);
  const before = disk.readBytes(byteOffset, new Uint8Array(EXTENSION_BYTES));
  const after = before.slice();
  patch(after);
  if (after.some((byte, index) => byte !== before[index])) disk.writeBytes(byteOffset, after);
}

/**
 * The flag that Linux and Windows set while mounted. The other one, in the table's second entry, is
 * left alone, because mtools refuses a volume that has it set.
 */
export function writeDirtyFlag(disk: CachedDisk, { geometry, serial }: BootSector, dirty: boolean): void {
  // Without the extension, boot code lies there.
  if (serial === undefined) return;
  const { state } = extension.fields;
  patchExtension(disk, geometry, 0, (fields) =>
    state.set(fields, dirty ? state.get(fields) | DIRTY : state.get(fields) & ~DIRTY),
  );
}

export function writeBootLabel(
  disk: CachedDisk,
  { geometry, hasLabel, backupSector }: BootSector,
  label: Uint8Array = NO_LABEL,
): void {
  for (const sector of hasLabel ? [0, backupSector ?? 0] : []) {
    patchExtension(disk, geometry, sector, (fields) => {
      if (extension.fields.signature.get(fields) === WITH_SERIAL_AND_LABEL) extension.fields.label.set(fields, label);
    });
  }
}

/** Tells the volume on `disk`, if it is FAT, where in the image it starts: boot code finds its own files by that. */
export function relocate(disk: CachedDisk, byteOffset: number): void {
  const boot = readBootSector(disk);
  // The field came in this form with the serial number. Older volumes may have boot code there.
  if (boot?.serial === undefined) return;
  const { sectorSize } = boot.geometry;
  for (const sector of new Set([0, boot.backupSector ?? 0])) {
    const bytes = disk.readBytes(sector * sectorSize, new Uint8Array(BOOT_BYTES));
    if (sector > 0 && common.fields.signature.get(bytes) !== BOOT_MARK) continue;
    common.fields.hiddenSectors.set(bytes, hiddenSectorsAt(byteOffset / sectorSize));
    disk.writeBytes(sector * sectorSize, bytes);
  }
}
