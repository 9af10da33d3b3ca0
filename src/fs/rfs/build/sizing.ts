// The geometry of a new volume: as RTEMS's formatter chooses it, and as a build bends that to its content.

import { MiB, roundUp } from "../../../base/size.js";
import type { GroupSettings } from "../../plan.js";
import { type Geometry, geometryOf, groupSize, INODE_BYTES, usableInodeCount } from "../geometry.js";
import { DEFAULT_NAME_LIMIT } from "../superblock.js";

/** The last is the largest buffer of RTEMS's block cache, unless the application raises that. */
export const BLOCK_SIZES = [512, 1024, 2048, 4096] as const;
export const LARGEST_BLOCK_SIZE = 4096;
export const MAX_BLOCKS = 0xffffffff;

export function usualBlockSize(volumeBytes: number, sectorSize: number): number {
  return Math.max(sectorSize, BLOCK_SIZES.findLast((size) => size <= Math.floor(volumeBytes / MiB) + 1) ?? 512);
}

/** RTEMS counts the groups as if they had the full size, even where `groupBlocks` makes them smaller. */
export function rtemsGeometry(blockSize: number, blockCount: number, settings: GroupSettings = {}): Geometry {
  const bits = 8 * blockSize;
  const perBlock = Math.floor(blockSize / INODE_BYTES);
  const { groupBlocks = bits, inodePercent = 1 } = settings;
  const groupCount = Math.max(1, Math.ceil(blockCount / bits));
  const tableBlocks = Math.max(1, Math.ceil(Math.floor(((blockCount - 1) * inodePercent) / 100) / groupCount));
  const groupInodes = Math.min(roundUp(settings.groupInodes ?? tableBlocks * perBlock, perBlock), bits);
  return geometryOf({ blockSize, blockCount, nameLimit: DEFAULT_NAME_LIMIT, groupCount, groupBlocks, groupInodes });
}

export function lastGroupSize(geometry: Geometry): number {
  return groupSize(geometry, geometry.groupCount - 1);
}

/** With at least so many inodes, and without a last group that has no room for data. */
export function geometryWith(blockSize: number, blockCount: number, inodes: number): Geometry | undefined {
  const bits = 8 * blockSize;
  const fullGroups = Math.ceil(blockCount / bits) - 1;
  const lastSize = blockCount - 1 - fullGroups * bits;
  // A group hands out no more inodes than it has blocks.
  const even = Math.ceil(inodes / (fullGroups + 1));
  const groupInodes = even > lastSize && fullGroups > 0 ? Math.ceil((inodes - lastSize) / fullGroups) : even;
  const geometry = rtemsGeometry(blockSize, blockCount, { groupInodes });
  if (lastSize > 2 + geometry.inodeBlocks) return usableInodeCount(geometry) >= inodes ? geometry : undefined;
  return fullGroups > 0 ? geometryWith(blockSize, fullGroups * bits, inodes) : undefined;
}
