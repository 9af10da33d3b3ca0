// The geometries that a FAT volume can be given, in the order in which they change least.

import { roundUp } from "../../../base/size.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { CLUSTER_RANGE, clusterSizesByPreference, MAX_SECTORS, MAX_USUAL_CLUSTER } from "../build/sizing.js";
import { clustersInDataArea, firstDataSector, type Geometry, geometryOf, type Width } from "../geometry.js";

export interface Shape {
  readonly width: Width;
  readonly clusterSize: number;
}

/** FAT32's boot sector, its FSInfo, and their backups need these. */
const FAT32_RESERVED = 32;
const MOST_FAT_SECTORS_16 = 0xffff;

/** With the old reserved sectors and root, and the smallest tables for that many clusters that align the data. */
export function geometryFor(old: Geometry, { width, clusterSize }: Shape, clusterCount: number): Geometry {
  const { sectorSize, fatCount } = old;
  const sectorsPerCluster = clusterSize / sectorSize;
  const parameters = {
    ...{ ...old, width, sectorsPerCluster, totalSectors: 0 },
    reservedSectors:
      width === 32 && old.width !== 32 ? Math.max(old.reservedSectors, FAT32_RESERVED) : old.reservedSectors,
    rootSlots: width === 32 ? 0 : roundUp(old.rootSlots * SLOT_BYTES, sectorSize) / SLOT_BYTES,
    fatSectors: Math.ceil(((clusterCount + FIRST_CLUSTER) * width) / 8 / sectorSize),
  };
  const gap = roundUp(firstDataSector(parameters), sectorsPerCluster) - firstDataSector(parameters);
  parameters.fatSectors += Math.floor(gap / fatCount);
  parameters.reservedSectors += gap % fatCount;
  return geometryOf({ ...parameters, totalSectors: firstDataSector(parameters) + clusterCount * sectorsPerCluster });
}

export function isLegal(geometry: Geometry): boolean {
  const { width, clusterCount, totalSectors, fatSectors } = geometry;
  const { fewest, most } = CLUSTER_RANGE[width];
  const isRecordable = totalSectors <= MAX_SECTORS && (width === 32 || fatSectors <= MOST_FAT_SECTORS_16);
  return (
    isRecordable && clusterCount >= fewest && clusterCount <= most && clusterCount === clustersInDataArea(geometry)
  );
}

/** As many clusters as fit. Nothing if that is the wrong number for the width. */
export function geometryWithin(old: Geometry, shape: Shape, totalSectors: number): Geometry | undefined {
  const fits = (count: number): boolean => geometryFor(old, shape, count).totalSectors <= totalSectors;
  let count = 0;
  for (let step = 2 ** 28; step >= 1; step /= 2) if (fits(count + step)) count += step;
  const exact = geometryFor(old, shape, count);
  // Readers derive the count from the total, so no whole cluster may be left over.
  const geometry = geometryOf({
    ...exact,
    totalSectors: Math.min(totalSectors, exact.totalSectors + exact.sectorsPerCluster - 1),
  });
  return count > 0 && isLegal(geometry) ? geometry : undefined;
}

/** Its own width first. A narrower one is never taken, since the reserved sectors and the root would not fit it. */
export function shapesFor(old: Geometry, volumeBytes: number, mayWiden: boolean): Shape[] {
  const widths = ([12, 16, 32] as const).filter((width) => width === old.width || (mayWiden && width > old.width));
  return widths.flatMap((width) => {
    const usual = clusterSizesByPreference(width, volumeBytes, old.sectorSize);
    // Small clusters on a much larger volume would make its tables huge.
    const keeps =
      width === old.width && (old.clusterSize >= (usual[0] as number) || old.clusterSize > MAX_USUAL_CLUSTER);
    return [...new Set([...(keeps ? [old.clusterSize] : []), ...usual])].map((clusterSize) => ({ width, clusterSize }));
  });
}
