// Tells a surveyor what every byte of a volume is used for.

import { type Job, startProgress } from "../../../base/job.js";
import type { SpaceKind, Surveyor } from "../../allocation.js";
import { shownPathOf } from "../../trail.js";
import type { BlockMap } from "../block-map.js";
import { type Geometry, groupBase, groupOverhead, groupSize, groupsEnd, isDataBlock } from "../geometry.js";
import { sizeOf } from "../inode.js";
import type { RfsVolume } from "../volume.js";
import type { Bitmaps } from "./bitmaps.js";
import { NumberSet } from "./number-set.js";
import { walkVolume } from "./walk.js";

/** A file cannot help going round its own tables and the start of a group, so those break no piece. */
function countPieces(geometry: Geometry, { extents, tables }: BlockMap): number {
  if (extents.length < 2) return extents.length;
  const own = new Set(tables);
  let pieces = 0;
  let end = Number.POSITIVE_INFINITY;
  for (const { block, count } of extents) {
    while (end < block && (own.has(end) || !isDataBlock(geometry, end))) end++;
    if (end !== block) pieces++;
    end = block + count;
  }
  return pieces;
}

export function* survey(volume: RfsVolume, bitmaps: Bitmaps, surveyor: Surveyor): Job<boolean> {
  const { geometry, presentGroups } = volume;
  const { blockSize, blockCount } = geometry;
  /** In runs. A block without a kind is left out. */
  const tell = (first: number, count: number, kindOf: (block: number) => SpaceKind | undefined): void => {
    let [start, kind] = [first, undefined as SpaceKind | undefined];
    for (let block = first; block <= first + count; block++) {
      const next = block < first + count ? kindOf(block) : undefined;
      if (next === kind) continue;
      if (kind) surveyor.space(kind, start * blockSize, (block - start) * blockSize);
      [start, kind] = [block, next];
    }
  };
  surveyor.space("metadata", 0, blockSize);
  surveyor.space("unused", groupsEnd(geometry) * blockSize, (blockCount - groupsEnd(geometry)) * blockSize);

  const told = new NumberSet();
  yield* walkVolume(volume, surveyor.damage, (visited) => {
    const { type, inode, map } = visited;
    const pieces = countPieces(geometry, map);
    const dataKind = type === "directory" ? type : pieces > 1 ? "fragmented" : "file";
    let disowned = false;
    // A block that is marked free counts as that, so that the figures agree with the bitmaps.
    const taking = (kind: SpaceKind) => (block: number) => {
      const isFree = bitmaps.isUsed("block", block) === false;
      disowned ||= isFree;
      return isFree || told.add(block) > 0 ? undefined : kind;
    };
    for (const block of map.tables) tell(block, 1, taking("metadata"));
    for (const { block, count } of map.extents) tell(block, count, taking(dataKind));
    if (disowned) surveyor.damage(() => `${shownPathOf(visited)} has blocks that are marked free`);
    if (visited.parent)
      surveyor.node({ type, size: sizeOf(inode, blockSize), pieces, path: () => shownPathOf(visited) });
  });

  const progress = startProgress("scan");
  for (let group = 0; group < presentGroups; group++) {
    const [base, overhead] = [groupBase(geometry, group), groupOverhead(geometry, group)];
    surveyor.space("metadata", base * blockSize, overhead * blockSize);
    tell(base + overhead, groupSize(geometry, group) - overhead, (block) =>
      bitmaps.isUsed("block", block) ? (told.has(block) ? undefined : "unowned") : "free",
    );
    yield progress;
  }
  return presentGroups === geometry.groupCount;
}
