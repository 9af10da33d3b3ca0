// Decides what becomes of each file whose chain is damaged. No byte that may be a file's is given up,
// and no byte that may not be is put into it.

import { formatSize } from "../../../base/size.js";
import { clustersFor, isCluster } from "../../fat-family/clusters.js";
import { ATTRIBUTE, SLOT_BYTES } from "../../fat-family/slots.js";
import { DELETED, isLongSlot, shortSlot } from "../entry.js";
import { lowerBound } from "../lower-bound.js";
import { clusterField } from "../node.js";
import { type Folder, type Paths, readFolder, withVerdicts } from "./folder.js";
import { clustersToShelter } from "./shelter.js";
import type { DamagedFile, Survey } from "./survey.js";

/** A folder, or with `slot` a file in it. */
export interface Owner {
  folder: Folder;
  slot?: number;
}

export interface FileMend {
  file: DamagedFile;
  /** How many of its clusters stay its own, and pairs of first cluster and length whose copy comes after them. */
  kept: number;
  toCopy: number[];
  copyCount: number;
  size: number;
  /** Free clusters just after the break, which are probably the rest of it. */
  guessCount: number;
  /** Whose clusters it runs into. */
  owner: Owner | undefined;
  /** There is no room for a copy, and it is only a second entry for its owner. */
  remove: boolean;
}

export interface ChainPlan {
  mends: FileMend[];
  /** Why the copies cannot be made. */
  obstacle: string | undefined;
}

function runsOn({ end }: DamagedFile): boolean {
  return end === "shared" || end === "limit";
}

/** Who claimed each of these clusters. It walks every chain again, so it is only for a volume with cross-links. */
function ownersOf({ view, folders, damagedFiles }: Survey, clusters: readonly number[]): Map<number, Owner> {
  const { table, geometry } = view;
  const owners = new Map<number, Owner>();
  const sorted = Uint32Array.from(new Set(clusters)).sort();
  const search = (firstCluster: number, length: number, owner: Owner): void => {
    const { extents } = table.chain(firstCluster, length);
    for (let index = 0; index < extents.length; index += 2) {
      const start = extents[index] as number;
      const end = start + (extents[index + 1] as number);
      for (let at = lowerBound(sorted, start); (sorted[at] as number) < end; at++)
        owners.set(sorted[at] as number, owner);
    }
  };
  const lengths = new Map<Folder, Map<number, number>>();
  for (const { folder, slot, length } of damagedFiles)
    lengths.set(folder, (lengths.get(folder) ?? new Map()).set(slot, length));
  for (const folder of sorted.length > 0 ? folders : []) {
    search(folder.firstCluster, folder.clusterCount, { folder });
    const bytes = withVerdicts(readFolder(view, folder).bytes, folder);
    for (let slot = 0, offset = 0; offset < bytes.length; slot++, offset += SLOT_BYTES) {
      if (bytes[offset] === 0 || bytes[offset] === DELETED || isLongSlot(bytes, offset)) continue;
      if (shortSlot.attributes.get(bytes, offset) & ATTRIBUTE.directory) continue;
      const length = lengths.get(folder)?.get(slot) ?? clustersFor(geometry, shortSlot.size.get(bytes, offset));
      search(clusterField(geometry).get(bytes, offset), length, { folder, slot });
    }
  }
  return owners;
}

/** As a move that was cut short leaves them: alike in all but the name. */
function isSecondEntry(paths: Paths, known: Map<Owner, string>, { file, owner }: FileMend): boolean {
  if (owner?.slot === undefined || file.length > 0) return false;
  const details = (folder: Folder, slot: number): string =>
    String(
      paths.bytesOf(folder).subarray(slot * SLOT_BYTES + shortSlot.createdHundredths.offset, (slot + 1) * SLOT_BYTES),
    );
  if (!known.has(owner)) known.set(owner, details(owner.folder, owner.slot));
  return details(file.folder, file.slot) === known.get(owner);
}

export function planChains(survey: Survey, paths: Paths): ChainPlan {
  const { view, ownership, damagedFiles, folders, lost, census } = survey;
  const { table, geometry } = view;
  const { clusterSize } = geometry;
  const owners = ownersOf(
    survey,
    damagedFiles.filter(runsOn).map(({ next }) => next),
  );
  const endInFree = [damagedFiles, folders, lost.chains].flat().filter(({ end }) => end === "free").length;
  let room = census.free - endInFree;
  let obstacle: string | undefined;

  // Thousands of entries for one file must not each walk its chain, and read its folder.
  const ownerDetails = new Map<Owner, string>();
  const tooLarge = new Set<Owner | undefined>();

  const mends = damagedFiles.map((file): FileMend => {
    const { end, length, last, next } = file;
    const missing = clustersFor(geometry, file.size) - length;
    const owner = runsOn(file) ? owners.get(next) : undefined;
    const kept = end === "bad" ? length - 1 : length;
    const mend = {
      file,
      kept,
      toCopy: [] as number[],
      copyCount: 0,
      size: file.size,
      guessCount: 0,
      owner,
      remove: false,
    };
    if (tooLarge.has(owner) && isSecondEntry(paths, ownerDetails, mend)) {
      mend.remove = true;
    } else if (obstacle === undefined && (end === "shared" || end === "bad")) {
      const source =
        end === "bad" ? { extents: [last, 1], clusterCount: 1 } : table.chain(next, Math.min(missing, room + 1));
      if (source.clusterCount <= room) {
        mend.toCopy = source.extents;
        mend.copyCount = source.clusterCount;
        room -= source.clusterCount;
      } else if (isSecondEntry(paths, ownerDetails, mend)) {
        mend.remove = true;
        tooLarge.add(owner);
      } else {
        obstacle = `the volume has no room for the copies that damaged files need (${formatSize(census.free * clusterSize)} are free)`;
      }
    }
    mend.size = Math.min(file.size, (kept + mend.copyCount) * clusterSize);
    return mend;
  });

  const broken = mends.filter(({ file }) => file.end === "free");
  room -= clustersToShelter(geometry, survey.lostFolders.length + lost.chains.length + broken.length);
  const isSpare = (cluster: number): boolean =>
    isCluster(geometry, cluster) && !ownership.isClaimed(cluster) && table.get(cluster) === 0;
  for (const mend of broken) {
    const { size, length, last } = mend.file;
    const most = Math.min(clustersFor(geometry, size) - length, room);
    while (mend.guessCount < most && isSpare(last + 1 + mend.guessCount)) mend.guessCount++;
    room -= mend.guessCount;
  }
  return { mends, obstacle };
}
