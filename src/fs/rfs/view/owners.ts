// Whose one byte of a volume is.

import type { Job } from "../../../base/job.js";
import type { Ownership, Surveyor, VolumeOwner } from "../../allocation.js";
import { entryOwner } from "../../entry-owner.js";
import { shownPathOf } from "../../trail.js";
import { type Geometry, groupsEnd, isDataBlock } from "../geometry.js";
import { sizeOf } from "../inode.js";
import type { RfsVolume } from "../volume.js";
import type { Bitmaps } from "./bitmaps.js";
import { type Visited, walkVolume } from "./walk.js";

/** The numbers of the inodes in a block. Undefined unless it is part of an inode table. */
export function inodesIn(geometry: Geometry, block: number): { first: number; last: number } | undefined {
  const { groupBlocks, groupInodes, inodesPerBlock } = geometry;
  const index = ((block - 1) % groupBlocks) - 2;
  if (index < 0 || block >= groupsEnd(geometry) || isDataBlock(geometry, block)) return undefined;
  const before = Math.floor((block - 1) / groupBlocks) * groupInodes;
  return {
    first: before + index * inodesPerBlock + 1,
    last: before + Math.min((index + 1) * inodesPerBlock, groupInodes),
  };
}

function fixedOwner(geometry: Geometry, block: number): VolumeOwner {
  if (block === 0) return { kind: "superblock", description: "the superblock" };
  if (block >= groupsEnd(geometry)) return { kind: "unused", description: "unused space after the last group" };
  const group = `group ${Math.floor((block - 1) / geometry.groupBlocks)}`;
  const inodes = inodesIn(geometry, block);
  if (inodes)
    return {
      kind: "inode-table",
      description: `the inode table of ${group}, inodes ${inodes.first} to ${inodes.last}`,
    };
  const kind = (block - 1) % geometry.groupBlocks === 0 ? "block" : "inode";
  return { kind: `${kind}-bitmap`, description: `the ${kind} bitmap of ${group}` };
}

function dataOwner(visited: Visited, offset: number, blockSize: number): VolumeOwner {
  const { type, inode } = visited;
  const path = shownPathOf(visited);
  if (type === "symlink") return { kind: type, description: `the target of the symbolic link ${path}`, path, offset };
  return entryOwner({ type, size: sizeOf(inode, blockSize) }, path, offset);
}

export function* ownersOf(
  volume: RfsVolume,
  bitmaps: Bitmaps,
  byteOffset: number,
  mostOwners: number,
  damage: Surveyor["damage"],
): Job<Ownership> {
  const { geometry } = volume;
  const { blockSize } = geometry;
  const block = Math.floor(byteOffset / blockSize);
  const ownership: Ownership = { owners: [], omitted: 0 };
  const add = (owner: () => VolumeOwner): void => {
    if (ownership.owners.length < mostOwners) ownership.owners.push({ ...owner(), block });
    else ownership.omitted++;
  };
  if (!isDataBlock(geometry, block)) {
    add(() => fixedOwner(geometry, block));
    return ownership;
  }
  yield* walkVolume(volume, damage, (visited) => {
    if (visited.map.tables.includes(block))
      add(() => ({
        kind: "index-table",
        description: `an index table of ${shownPathOf(visited)}`,
        path: shownPathOf(visited),
      }));
    for (const { index, block: first, count } of visited.map.extents) {
      if (block >= first && block < first + count)
        add(() => dataOwner(visited, byteOffset + (index - first) * blockSize, blockSize));
    }
  });
  const used = bitmaps.isUsed("block", block);
  if (ownership.owners.length > 0) {
    if (used === false) damage(() => `block ${block} is in use, but marked free`);
  } else if (used === undefined) add(() => ({ kind: "unknown", description: "unknown, since its bitmap is cut off" }));
  else if (used) add(() => ({ kind: "unowned", description: "allocated, but to no file" }));
  else add(() => ({ kind: "free", description: "free" }));
  return ownership;
}
