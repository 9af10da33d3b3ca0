// Which widths and cluster sizes are legal for a volume of a given size, and which are usual.

import { GiB, KiB, MiB, roundUp } from "../../../base/size.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { FLOPPIES } from "../floppy.js";
import {
  clustersInDataArea,
  firstDataSector,
  type Geometry,
  geometryOf,
  type Parameters,
  type Width,
} from "../geometry.js";

/** The one root size that every FAT12 and FAT16 driver takes. */
export const FIXED_ROOT_SLOTS = 512;
export const MAX_SECTORS = 2 ** 32 - 1;

/**
 * Drivers disagree by a few clusters on where one width ends and the next begins (4,085 and 65,525).
 * Microsoft's specification advises staying 16 away from both.
 */
export const CLUSTER_RANGE: Record<Width, { fewest: number; most: number }> = {
  12: { fewest: 1, most: 4085 - 17 },
  16: { fewest: 4085 + 16, most: 65525 - 17 },
  32: { fewest: 65525 + 16, most: 0x0ffffff5 - 16 },
};

/** A volume that would overshoot its width by this little gets more reserved sectors instead. */
const MAX_SURPLUS_CLUSTERS = 32;

export interface Format {
  width: Width;
  clusterSize: number;
  /** Of FAT12 and FAT16, if not the usual number. */
  rootSlots?: number | undefined;
}

/** Larger clusters are legal only when asked for: DOS and some firmware fail on them. */
export const MAX_USUAL_CLUSTER = 32 * KiB;

/** For each width, up to which volume size each cluster size is the usual one. */
const USUAL_CLUSTERS: Record<Width, [volumeBytes: number, clusterSize: number][]> = {
  12: [0, 1, 2, 3, 4, 5].map((step) => [2 ** step * 2 * MiB - 64 * KiB, 2 ** step * 512]),
  16: [
    [16 * MiB, KiB],
    [128 * MiB, 2 * KiB],
    [256 * MiB, 4 * KiB],
    [512 * MiB, 8 * KiB],
    [GiB, 16 * KiB],
  ],
  32: [
    [8 * GiB, 4 * KiB],
    [16 * GiB, 8 * KiB],
    [32 * GiB, 16 * KiB],
  ],
};

/** From these sizes on the next width is the usual one, as in Microsoft's tables. */
const USUAL_FAT16_FROM = 4 * MiB + 200 * KiB;
const USUAL_FAT32_FROM = 511 * MiB;

export function widthsByPreference(volumeBytes: number): Width[] {
  if (volumeBytes < USUAL_FAT16_FROM) return [12, 16, 32];
  return volumeBytes < USUAL_FAT32_FROM ? [16, 32, 12] : [32, 16, 12];
}

/** The usual size first, then the smaller ones, which waste less, then the larger ones. */
export function clusterSizesByPreference(width: Width, volumeBytes: number, sectorSize: number): number[] {
  const usual = Math.max(
    USUAL_CLUSTERS[width].find(([limit]) => volumeBytes <= limit)?.[1] ?? MAX_USUAL_CLUSTER,
    sectorSize,
  );
  const sizes: number[] = [];
  for (let size = usual; size >= sectorSize; size /= 2) sizes.push(size);
  for (let size = 2 * usual; size <= MAX_USUAL_CLUSTER; size *= 2) sizes.push(size);
  return sizes;
}

/** All but the total: the smallest tables for that many clusters, and the data area aligned. */
function parametersFor(format: Format, sectorSize: number, clusterCount: number): Parameters {
  const { width, clusterSize, rootSlots = FIXED_ROOT_SLOTS } = format;
  const parameters: Parameters = {
    width,
    sectorSize,
    sectorsPerCluster: clusterSize / sectorSize,
    reservedSectors: width === 32 ? 32 : 1,
    fatCount: 2,
    fatSectors: Math.ceil(((clusterCount + FIRST_CLUSTER) * width) / 8 / sectorSize),
    rootSlots: width === 32 ? 0 : rootSlots,
    rootCluster: width === 32 ? FIRST_CLUSTER : 0,
    totalSectors: 0,
    media: 0xf8,
  };
  // No cluster then straddles two flash pages, or two pages of the host's file.
  const dataSector = firstDataSector(parameters);
  parameters.reservedSectors += roundUp(dataSector, parameters.sectorsPerCluster) - dataSector;
  return parameters;
}

/** The smallest volume with that many clusters. */
export function sectorsFor(format: Format, sectorSize: number, clusterCount: number): number {
  const parameters = parametersFor(format, sectorSize, clusterCount);
  return firstDataSector(parameters) + clusterCount * parameters.sectorsPerCluster;
}

/** A volume of exactly `totalSectors`, unless its cluster count would be wrong for the width. */
export function formatGeometry(format: Format, sectorSize: number, totalSectors: number): Geometry | undefined {
  const { fewest, most } = CLUSTER_RANGE[format.width];
  const fits = (clusterCount: number): boolean => sectorsFor(format, sectorSize, clusterCount) <= totalSectors;
  if (totalSectors > MAX_SECTORS || !fits(fewest) || fits(most + MAX_SURPLUS_CLUSTERS)) return undefined;
  let clusterCount = fewest;
  for (let step = 2 ** 27; step >= 1; step /= 2) {
    if (clusterCount + step <= most && fits(clusterCount + step)) clusterCount += step;
  }
  // Readers derive the count from the total, so clusters that the table lacks must not be left over.
  const parameters = { ...parametersFor(format, sectorSize, clusterCount), totalSectors };
  parameters.reservedSectors += (clustersInDataArea(parameters) - clusterCount) * parameters.sectorsPerCluster;
  return geometryOf(parameters);
}

export function floppyGeometry(sectorSize: number, totalSectors: number): Geometry | undefined {
  const floppy = FLOPPIES.find(
    ({ parameters }) => parameters.sectorSize === sectorSize && parameters.totalSectors === totalSectors,
  );
  return floppy && geometryOf(floppy.parameters);
}
