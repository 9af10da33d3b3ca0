// Where the parts of a new volume lie, and which cluster size is the usual one.

import { GiB, KiB, MiB, roundUp } from "../../../base/size.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { BOOT_REGION_SECTORS, bitmapBytes, type Geometry, MAX_CLUSTERS } from "../geometry.js";
import { STANDARD_TABLE_BYTES } from "../up-case.js";

export const MIN_VOLUME_BYTES = MiB;
/** Larger clusters are legal only when asked for: macOS and some cameras refuse them. */
const MAX_USUAL_CLUSTER = MiB;
/** The most that the format advises. */
const ADVISED_CLUSTERS = 2 ** 24 - 2;
/** The table starts on a multiple of this, as flash pages do. */
const TABLE_ALIGNMENT = 64 * KiB;

/** As Windows chooses it, but larger where that keeps to the advised count. */
export function usualClusterSize(volumeBytes: number): number {
  if (volumeBytes <= 256 * MiB) return 4 * KiB;
  if (volumeBytes <= 32 * GiB) return 32 * KiB;
  let size = 128 * KiB;
  while (size < MAX_USUAL_CLUSTER && volumeBytes / size > ADVISED_CLUSTERS) size *= 2;
  return size;
}

/** The largest first. */
export function clusterSizesUpTo(largest: number, sectorSize: number): number[] {
  const sizes: number[] = [];
  for (let size = largest; size >= sectorSize; size /= 2) sizes.push(size);
  return sizes;
}

/** Of the bitmap and the up-case table, which come first in a new volume. */
export function tableClusters(clusterSize: number, clusterCount: number): [bitmap: number, upCase: number] {
  return [Math.ceil(bitmapBytes({ clusterCount }) / clusterSize), Math.ceil(STANDARD_TABLE_BYTES / clusterSize)];
}

/** The smallest volume with that many clusters. */
export function smallestGeometry(sectorSize: number, clusterSize: number, clusterCount: number): Geometry {
  const fatOffset = roundUp(2 * BOOT_REGION_SECTORS * sectorSize, TABLE_ALIGNMENT);
  const fatBytes = roundUp(4 * (FIRST_CLUSTER + clusterCount), sectorSize);
  const dataOffset = roundUp(fatOffset + fatBytes, clusterSize);
  const [bitmap, upCase] = tableClusters(clusterSize, clusterCount);
  return {
    ...{ sectorSize, clusterSize, clusterCount, fatOffset, fatBytes, dataOffset },
    fatCount: 1,
    rootCluster: FIRST_CLUSTER + bitmap + upCase,
    totalSectors: (dataOffset + clusterCount * clusterSize) / sectorSize,
  };
}

/** A volume of exactly `totalSectors`, unless that is too small or too large. */
export function formatGeometry(sectorSize: number, clusterSize: number, totalSectors: number): Geometry | undefined {
  const fits = (count: number): boolean =>
    smallestGeometry(sectorSize, clusterSize, count).totalSectors <= totalSectors;
  if (totalSectors * sectorSize < MIN_VOLUME_BYTES || !fits(1) || fits(MAX_CLUSTERS + 1)) return undefined;
  let clusterCount = 1;
  for (let step = 2 ** 27; step >= 1; step /= 2) if (fits(clusterCount + step)) clusterCount += step;
  const geometry = smallestGeometry(sectorSize, clusterSize, clusterCount);
  // The format demands that no whole cluster is left over at the end.
  const surplus = Math.floor(((totalSectors - geometry.totalSectors) * sectorSize) / clusterSize);
  return { ...geometry, totalSectors, dataOffset: geometry.dataOffset + surplus * clusterSize };
}
