import { MiB } from "../../base/size.js";
import type { ClusterHeap } from "../fat-family/clusters.js";

export const MAX_CLUSTER_BYTES = 32 * MiB;
export const MAX_DIRECTORY_BYTES = 256 * MiB;
/** The format allows sixteen times as many, and advises a sixteenth. The module's chains have FAT32's 28 bits. */
export const MAX_CLUSTERS = 0x0ffffff5;
/** The main boot region, and its backup right after it. */
export const BOOT_REGION_SECTORS = 12;

/** Sizes and places are in bytes, unless their names say otherwise. */
export interface Geometry extends ClusterHeap {
  readonly sectorSize: number;
  readonly totalSectors: number;
  readonly clusterCount: number;
  readonly fatOffset: number;
  readonly fatBytes: number;
  /** 2 only on a volume of the transaction-safe kind, where one table and one bitmap are the active ones. */
  readonly fatCount: number;
  readonly rootCluster: number;
}

export function bitmapBytes({ clusterCount }: Pick<Geometry, "clusterCount">): number {
  return Math.ceil(clusterCount / 8);
}

/** Up to the end of its last cluster, should that lie beyond the size that it records. */
export function volumeBytes({ totalSectors, sectorSize, dataOffset, clusterCount, clusterSize }: Geometry): number {
  return Math.max(totalSectors * sectorSize, dataOffset + clusterCount * clusterSize);
}
