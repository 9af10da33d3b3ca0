// Where everything lies in a FAT volume.

import { formatSize } from "../../base/size.js";
import { FIRST_CLUSTER } from "../fat-family/clusters.js";
import { SLOT_BYTES } from "../fat-family/slots.js";

export type Width = 12 | 16 | 32;

/** The most that any directory holds. */
export const MAX_DIRECTORY_SLOTS = 65536;
export const MAX_DIRECTORY_BYTES = MAX_DIRECTORY_SLOTS * SLOT_BYTES;
export const MAX_FILE_BYTES = 2 ** 32 - 1;

/** What the boot sector records. */
export interface Parameters {
  width: Width;
  sectorSize: number;
  sectorsPerCluster: number;
  reservedSectors: number;
  fatCount: number;
  fatSectors: number;
  /** Of the fixed root directory; 0 on FAT32. */
  rootSlots: number;
  /** FAT32 only; 0 otherwise. */
  rootCluster: number;
  totalSectors: number;
  media: number;
}

export interface Geometry extends Parameters {
  clusterSize: number;
  clusterCount: number;
  /** These three are in bytes from the start of the volume. */
  fatOffset: number;
  rootOffset: number;
  dataOffset: number;
}

/** The highest cluster count that each width can number. */
export const MAX_CLUSTERS = { 12: 4084, 16: 65524, 32: 0x0ffffff5 };

export function firstDataSector(parameters: Omit<Parameters, "width">): number {
  const { reservedSectors, fatCount, fatSectors, rootSlots, sectorSize } = parameters;
  return reservedSectors + fatCount * fatSectors + Math.ceil((rootSlots * SLOT_BYTES) / sectorSize);
}

export function clustersInDataArea(parameters: Omit<Parameters, "width">): number {
  return Math.floor((parameters.totalSectors - firstDataSector(parameters)) / parameters.sectorsPerCluster);
}

/** Of a volume without FAT32's extra fields, which only the cluster count tells apart. */
export function narrowWidth(parameters: Omit<Parameters, "width">): Width {
  return clustersInDataArea(parameters) <= MAX_CLUSTERS[12] ? 12 : 16;
}

export function geometryOf(parameters: Parameters): Geometry {
  const { width, sectorSize, sectorsPerCluster, reservedSectors, fatCount, fatSectors } = parameters;
  const inTable = Math.floor((fatSectors * sectorSize * 8) / width) - FIRST_CLUSTER;
  return {
    ...parameters,
    clusterSize: sectorSize * sectorsPerCluster,
    // Like Linux, ignore clusters for which the table has no entry.
    clusterCount: Math.min(clustersInDataArea(parameters), inTable, MAX_CLUSTERS[width]),
    fatOffset: reservedSectors * sectorSize,
    rootOffset: (reservedSectors + fatCount * fatSectors) * sectorSize,
    dataOffset: firstDataSector(parameters) * sectorSize,
  };
}

/** Where one copy of the allocation table starts. */
export function copyOffset({ fatOffset, fatSectors, sectorSize }: Geometry, copy = 0): number {
  return fatOffset + copy * fatSectors * sectorSize;
}

/** Why FAT cannot hold a file of that size, as the rest of a sentence about it. */
export function sizeProblem(size: number): string | undefined {
  return size > MAX_FILE_BYTES
    ? `is ${formatSize(size)}, and a file on FAT must be under 4 GiB (try --fs exfat)`
    : undefined;
}
