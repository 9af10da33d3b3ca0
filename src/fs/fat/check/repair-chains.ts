// Carries out the plan for the chains. Nothing is cut off a chain before every file that reads through it
// has its copy, so after a power cut the next repair still finds all the data.

import { type Job, startProgress } from "../../../base/job.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { ExtentMap, readMapped, writeMapped } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { DELETED, shortSlot } from "../entry.js";
import { clusterField } from "../node.js";
import type { ChainPlan, FileMend } from "./chain-plan.js";
import { type Folder, firstSlotOf } from "./folder.js";
import { FolderEdit } from "./folder-edit.js";
import { clustersToShelter } from "./shelter.js";
import type { Survey } from "./survey.js";
import type { View } from "./view.js";

const MAX_GUESS_FLUSHES = 256;

function endChain({ table }: View, firstCluster: number, length: number): void {
  if (length > 0) table.set(table.clusterAtIndex(firstCluster, length - 1), END_OF_CHAIN);
}

/**
 * From the back, a sector of the table at a time: what has arrived is then a lost chain, and the next repair guesses
 * up to it. Past the limit, a power cut can leave some of a guess in free clusters, where it was.
 */
function linkGuesses({ table, disk, geometry }: View, mends: readonly FileMend[]): void {
  const sectorOf = (bit: number): number => Math.floor(bit / 8 / disk.blockSize);
  let flushes = 0;
  for (const { file, guessCount } of mends) {
    for (let cluster = file.last + guessCount; cluster > file.last; cluster--) {
      const leavesSector = sectorOf((cluster + 1) * geometry.width) !== sectorOf(cluster * geometry.width);
      if (leavesSector && flushes++ < MAX_GUESS_FLUSHES) disk.sync();
      table.set(cluster, cluster === file.last + guessCount ? END_OF_CHAIN : cluster + 1);
    }
  }
  disk.sync();
}

/** Clusters with data that the table calls free must not be handed out for the copies. */
function takeFreeClusters(view: View, { folders, lost }: Survey, { mends }: ChainPlan): void {
  const { table } = view;
  for (const { firstCluster, clusterCount, end } of folders)
    if (end === "free") endChain(view, firstCluster, clusterCount);
  for (const { last, end } of lost.chains) if (end === "free") table.set(last, END_OF_CHAIN);
  const broken = mends.filter(({ file }) => file.end === "free");
  // First, since once a chain has an end no later repair guesses at its rest.
  linkGuesses(view, broken);
  for (const { file } of broken) table.set(file.last, END_OF_CHAIN);
}

/** Where new clusters are least likely to cover something. Free ones among the files hold what can be undeleted. */
function safestFree(
  { geometry }: View,
  { ownership, folders, lostFolders, lost }: Survey,
  { mends }: ChainPlan,
): number {
  const afterFiles = ownership.highestClaimed + 1;
  if (![folders, lost.chains, mends.map(({ file }) => file)].flat().some(({ end }) => end === "free"))
    return afterFiles;
  // The table has lost entries, so files may go on past the last cluster that it knows of.
  const copies = mends.reduce((sum, { copyCount }) => sum + copyCount, 0);
  const shelter = clustersToShelter(geometry, lostFolders.length + lost.chains.length + mends.length);
  return Math.max(afterFiles, FIRST_CLUSTER + geometry.clusterCount - copies - shelter - folders.length);
}

/** Returns the first cluster of each copy. */
function* makeCopies({ disk, table, geometry }: View, mends: readonly FileMend[]): Job<Map<FileMend, number>> {
  const copies = new Map<FileMend, number>();
  const wanted = mends.filter(({ copyCount }) => copyCount > 0);
  const totalBytes = wanted.reduce((sum, { copyCount }) => sum + copyCount * geometry.clusterSize, 0);
  const progress = startProgress("copy", wanted.length, totalBytes);
  const { transfer } = disk.engine;
  for (const mend of wanted) {
    const { extents } = table.allocate(0, mend.copyCount);
    const from = new ExtentMap().addClusters(geometry, mend.toCopy);
    const to = new ExtentMap().addClusters(geometry, extents);
    for (let position = 0; position < from.byteLength; position += transfer.length) {
      const bytes = transfer.subarray(0, from.byteLength - position);
      readMapped(disk, from, position, bytes);
      writeMapped(disk, to, position, bytes);
      progress.bytes += bytes.length;
      yield progress;
    }
    copies.set(mend, extents[0] as number);
    progress.files++;
  }
  return copies;
}

function updateEntries(view: View, mends: readonly FileMend[], copies: Map<FileMend, number>): void {
  const byFolder = new Map<Folder, FileMend[]>();
  for (const mend of mends) {
    const siblings = byFolder.get(mend.file.folder) ?? [];
    siblings.push(mend);
    byFolder.set(mend.file.folder, siblings);
  }
  for (const [folder, siblings] of byFolder) {
    const edit = new FolderEdit(view, folder);
    const { bytes } = edit;
    for (const mend of siblings) {
      const { file, kept, size, remove } = mend;
      const copy = copies.get(mend);
      if (remove) {
        for (let slot = firstSlotOf(bytes, file.slot); slot <= file.slot; slot++) bytes[slot * SLOT_BYTES] = DELETED;
        continue;
      }
      shortSlot.size.set(bytes, size, file.slot * SLOT_BYTES);
      if (kept === 0) clusterField(view.geometry).set(bytes, copy ?? 0, file.slot * SLOT_BYTES);
      else if (copy !== undefined) view.table.set(view.table.clusterAtIndex(file.firstCluster, kept - 1), copy);
    }
    edit.write();
  }
}

function cutChains(view: View, { folders, lost }: Survey, mends: readonly FileMend[]): void {
  for (const { firstCluster, clusterCount, end } of folders)
    if (end !== "proper") endChain(view, firstCluster, clusterCount);
  for (const { firstCluster, length, end } of lost.chains) if (end !== "proper") endChain(view, firstCluster, length);
  for (const { file, kept, copyCount } of mends) {
    if (file.end !== "proper" && copyCount === 0) endChain(view, file.firstCluster, kept);
  }
}

/** `view` writes to every copy of the table. */
export function* repairChains(view: View, survey: Survey, plan: ChainPlan): Job<void> {
  const { disk, table } = view;
  takeFreeClusters(view, survey, plan);
  table.nextFree = safestFree(view, survey, plan);
  const copies = yield* makeCopies(view, plan.mends);
  disk.sync();
  updateEntries(view, plan.mends, copies);
  disk.sync();
  cutChains(view, survey, plan.mends);
  disk.sync();
}
