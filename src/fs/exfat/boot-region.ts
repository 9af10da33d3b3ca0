// The boot sector, and the twelve sectors that its checksum covers and that are kept twice.

import { ascii, layout, raw, u8, u16, u32, u64, type Values } from "../../base/layout.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../block/device.js";
import type { Engine } from "../../wasm/engine.js";
import { checksum } from "../../wasm/exfat.js";
import { FIRST_CLUSTER, isCluster } from "../fat-family/clusters.js";
import { BOOT_REGION_SECTORS, type Geometry, MAX_CLUSTER_BYTES } from "./geometry.js";

export const bootSector = layout({
  jump: raw(0, 3),
  name: ascii(3, 8),
  /** Where FAT has its parameters. */
  mustBeZero: raw(11, 53),
  partitionOffset: u64(64),
  totalSectors: u64(72),
  fatSector: u32(80),
  fatSectors: u32(84),
  heapSector: u32(88),
  clusterCount: u32(92),
  rootCluster: u32(96),
  serial: u32(100),
  revision: u16(104),
  flags: u16(106),
  sectorShift: u8(108),
  clusterShift: u8(109),
  fatCount: u8(110),
  driveSelect: u8(111),
  percentInUse: u8(112),
  signature: u16(510),
});

export type BootFields = Values<typeof bootSector.fields>;

export const FILE_SYSTEM_NAME = "EXFAT   ";
export const VOLUME_FLAG = { activeFat: 1, dirty: 2, mediaFailure: 4, clearToZero: 8 } as const;
export const CHECKSUM_SECTOR = BOOT_REGION_SECTORS - 1;

/** They follow the boot sector, for more boot code. */
const EXTENDED_SECTORS = 8;
const BOOT_CODE_OFFSET = 120;
/** The instruction that the format prescribes in place of boot code. */
const HALT = 0xf4;

export interface Boot {
  readonly fields: BootFields;
  readonly geometry: Geometry;
  /** Which table and bitmap are in use: 0 or 1. */
  readonly activeFat: number;
}

/** Why nothing can be read by these fields, as a sentence. */
export function bootProblem(fields: BootFields): string | undefined {
  const { name, sectorShift, clusterShift, fatCount, fatSector, fatSectors, heapSector, clusterCount } = fields;
  const sectorSize = 2 ** sectorShift;
  if (name !== FILE_SYSTEM_NAME) return "it does not name exFAT";
  if (!SECTOR_SIZES.includes(sectorSize)) return "its sector size is not from 512 to 4096 bytes";
  if (sectorSize * 2 ** clusterShift > MAX_CLUSTER_BYTES) return "its clusters are over 32 MiB";
  if (fatCount !== 1 && fatCount !== 2) return `it counts ${fatCount} allocation tables`;
  if (fatSector < 2 * BOOT_REGION_SECTORS) return "its allocation table starts in the boot regions";
  if (heapSector < fatSector + fatCount * fatSectors) return "its clusters start in the allocation table";
  if (clusterCount === 0) return "it counts no clusters";
  if (fatSectors * sectorSize < 4 * (clusterCount + FIRST_CLUSTER)) return "its allocation table is too small";
  return isCluster(fields, fields.rootCluster) ? undefined : "its root directory is outside the volume";
}

/** Of fields that have no `bootProblem`. */
export function bootOf(fields: BootFields): Boot {
  const { totalSectors, clusterCount, fatCount, rootCluster } = fields;
  const sectorSize = 2 ** fields.sectorShift;
  const geometry: Geometry = {
    ...{ sectorSize, totalSectors, clusterCount, fatCount, rootCluster },
    clusterSize: sectorSize * 2 ** fields.clusterShift,
    fatOffset: fields.fatSector * sectorSize,
    fatBytes: fields.fatSectors * sectorSize,
    dataOffset: fields.heapSector * sectorSize,
  };
  return { fields, geometry, activeFat: fatCount === 2 ? fields.flags & VOLUME_FLAG.activeFat : 0 };
}

/** Nothing if the disk ends before that. */
export function readBootFields(disk: CachedDisk, byteOffset = 0): BootFields | undefined {
  if (byteOffset + 512 > disk.byteLength) return undefined;
  return bootSector.decode(disk.readBytes(byteOffset, new Uint8Array(512)));
}

/** The main boot sector, if it makes sense. Its checksum is the checker's and the editor's concern. */
export function readBoot(disk: CachedDisk): Boot | undefined {
  const fields = readBootFields(disk);
  return fields && !bootProblem(fields) ? bootOf(fields) : undefined;
}

/** The main region is copy 0. Nothing if the disk ends before it does. */
export function readRegion(disk: CachedDisk, copy: 0 | 1, sectorSize: number): Uint8Array | undefined {
  const length = BOOT_REGION_SECTORS * sectorSize;
  return (copy + 1) * length > disk.byteLength ? undefined : disk.readBytes(copy * length, new Uint8Array(length));
}

/** The two fields that change while the volume is in use. The backup's are never looked at. */
export function writeState(disk: CachedDisk, flags: number, percentInUse?: number): void {
  const sector = disk.readBytes(0, new Uint8Array(512));
  bootSector.encode(sector, {
    flags: flags & ~VOLUME_FLAG.clearToZero,
    ...(percentInUse !== undefined && { percentInUse }),
  });
  disk.writeBytes(0, sector);
}

/** It leaves out the two fields that change while the volume is in use. */
export function regionChecksum(engine: Engine, region: Uint8Array, sectorSize: number): number {
  const { flags, percentInUse } = bootSector.fields;
  return [
    region.subarray(0, flags.offset),
    region.subarray(flags.offset + flags.size, percentInUse.offset),
    region.subarray(percentInUse.offset + percentInUse.size, CHECKSUM_SECTOR * sectorSize),
  ].reduce((sum, part) => checksum(engine, part, sum), 0);
}

/** Fills the region's last sector with the checksum of the others. */
export function sealRegion(engine: Engine, region: Uint8Array, sectorSize: number): void {
  const sum = regionChecksum(engine, region, sectorSize);
  for (let at = 0; at < sectorSize; at += 4) u32(at).set(region, sum, CHECKSUM_SECTOR * sectorSize);
}

export function isSealed(engine: Engine, region: Uint8Array, sectorSize: number): boolean {
  const sum = regionChecksum(engine, region, sectorSize);
  for (let at = 0; at < sectorSize; at += 4)
    if (u32(at).get(region, CHECKSUM_SECTOR * sectorSize) !== sum) return false;
  return true;
}

/** What a boot region records besides the geometry. */
export interface BootDetails {
  startSector: number;
  serial: number;
  usedClusters: number;
}

export function percentOf(usedClusters: number, clusterCount: number): number {
  return Math.floor((100 * usedClusters) / clusterCount);
}

export function geometryFields(geometry: Geometry): Partial<BootFields> {
  const { sectorSize, totalSectors, clusterCount, rootCluster, fatCount } = geometry;
  return {
    ...{ totalSectors, clusterCount, rootCluster, fatCount },
    fatSector: geometry.fatOffset / sectorSize,
    fatSectors: geometry.fatBytes / sectorSize,
    heapSector: geometry.dataOffset / sectorSize,
    sectorShift: Math.log2(sectorSize),
    clusterShift: Math.log2(geometry.clusterSize / sectorSize),
  };
}

export function encodeBootRegion(engine: Engine, geometry: Geometry, details: BootDetails): Uint8Array {
  const { sectorSize, clusterCount } = geometry;
  const region = new Uint8Array(BOOT_REGION_SECTORS * sectorSize);
  region.fill(HALT, BOOT_CODE_OFFSET, bootSector.fields.signature.offset);
  bootSector.encode(region, {
    ...geometryFields(geometry),
    jump: Uint8Array.of(0xeb, BOOT_CODE_OFFSET - 2, 0x90),
    name: FILE_SYSTEM_NAME,
    partitionOffset: details.startSector,
    serial: details.serial,
    revision: 0x0100,
    driveSelect: 0x80,
    percentInUse: percentOf(details.usedClusters, clusterCount),
    signature: 0xaa55,
  });
  for (let sector = 1; sector <= EXTENDED_SECTORS; sector++)
    u32(sectorSize - 4).set(region, 0xaa550000, sector * sectorSize);
  sealRegion(engine, region, sectorSize);
  return region;
}
