// The copies of the allocation table: whether they agree, and which to believe.

import { hasCode } from "../../../base/error.js";
import { type Job, startProgress } from "../../../base/job.js";
import { KiB } from "../../../base/size.js";
import { sameBytes } from "../../../wasm/bytes.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { clustersFor, FIRST_CLUSTER, isCluster, SECTOR_BYTES } from "../../fat-family/clusters.js";
import type { BootSector } from "../boot-sector.js";
import { copyOffset } from "../geometry.js";
import { Survey } from "./survey.js";
import { openView, type Subject, type View } from "./view.js";

const PIECE_BYTES = 256 * KiB;

export function copiesOf({ geometry, activeFat }: BootSector): number[] {
  return activeFat === undefined ? Array.from({ length: geometry.fatCount }, (_, copy) => copy) : [activeFat];
}

/** Whether the first entry is a media byte followed by ones, as in every table. */
export function hasHeader({ disk, geometry }: Pick<View, "disk" | "geometry">, copy: number): boolean {
  const offset = copyOffset(geometry, copy);
  if (offset + SECTOR_BYTES > disk.byteLength) return false;
  const [media = 0, second = 0, third = 0, fourth = 0] = disk.readBytes(offset, new Uint8Array(4));
  if (geometry.width === 12) return media >= 0xf0 && (second & 0x0f) === 0x0f;
  return media >= 0xf0 && second === 0xff && (geometry.width === 16 || (third === 0xff && (fourth & 0x0f) === 0x0f));
}

/** Calls `visit` with each sector of `copy` that `other` has otherwise, up to the last entry. */
function* compare(
  view: View,
  copy: number,
  other: number,
  visit: (offset: number, sector: Uint8Array) => void,
): Job<void> {
  const { disk, geometry } = view;
  const { engine } = disk;
  const progress = startProgress("scan");
  const length = Math.ceil(((geometry.clusterCount + FIRST_CLUSTER) * geometry.width) / 8);
  for (let start = 0; start < length; start += PIECE_BYTES) {
    const size = Math.min(PIECE_BYTES, length - start);
    const [left, right] = [
      engine.transfer.subarray(0, size),
      engine.transfer.subarray(PIECE_BYTES, PIECE_BYTES + size),
    ];
    disk.readBulk(copyOffset(geometry, copy) + start, left);
    disk.readBulk(copyOffset(geometry, other) + start, right);
    yield progress;
    if (sameBytes(engine, left, right)) continue;
    for (let at = 0; at < size; at += SECTOR_BYTES) {
      const sector = left.subarray(at, at + SECTOR_BYTES);
      if (!sameBytes(engine, sector, right.subarray(at, at + SECTOR_BYTES))) visit(start + at, sector);
    }
  }
}

/** Makes the other copies the same as `copy`. */
export function* mirror(view: View, copy: number): Job<void> {
  const { disk, geometry, boot } = view;
  for (const other of copiesOf(boot).filter((candidate) => candidate !== copy)) {
    yield* compare(view, copy, other, (offset, sector) =>
      disk.writeBytes(copyOffset(geometry, other) + offset, sector),
    );
  }
  disk.sync();
}

/** Positive if the first agrees better with the directories. */
export function compareSurveys(left: Survey, right: Survey): number {
  return (
    left.wholeCount - right.wholeCount ||
    right.evidence.damaged - left.evidence.damaged ||
    right.lost.clusterCount - left.lost.clusterCount
  );
}

/** Leaves claimed only the chains with nothing wrong. */
function releaseDamaged({ ownership, folders, damagedFiles, lost }: Survey): void {
  for (const { firstCluster, length } of [...damagedFiles, ...lost.chains]) ownership.release(firstCluster, length);
  for (const { firstCluster, clusterCount, end } of folders) {
    if (end !== "proper") ownership.release(firstCluster, clusterCount);
  }
}

/** Each copy may be damaged in other places, so the best takes the chains that are whole only in another. */
function borrow(best: Survey, other: Survey): number {
  const { table } = best.view;
  let count = 0;
  for (const cluster of best.ownership.claimedOnlyBy(other.ownership)) {
    const value = other.view.table.get(cluster);
    if (table.get(cluster) === value) continue;
    table.set(cluster, value);
    count++;
  }
  return count;
}

/**
 * Of a file that is whole in no copy, another copy may lead further than the best. Those clusters could be read, so
 * they are not left free: they become lost chains. Returns how many.
 */
function keepRests(best: Survey, others: readonly Survey[]): number {
  const { view, ownership, damagedFiles } = best;
  const { table, geometry } = view;
  const isSpare = (cluster: number): boolean =>
    isCluster(geometry, cluster) && !ownership.isClaimed(cluster) && table.get(cluster) === 0;
  const short = damagedFiles.filter(({ length, size }) => length < clustersFor(geometry, size));
  const starts = new Set(short.map(({ firstCluster }) => firstCluster));
  const bytesAt = (index: number, size: number): number =>
    Math.min(geometry.clusterSize, size - index * geometry.clusterSize);
  // The repair saves the free clusters after a break anyway, and in one piece: so many bytes of each.
  const guessed = new Map<number, number>();
  for (const { last, length, size } of short.filter(({ end }) => end === "free")) {
    for (let step = 0; length + step < clustersFor(geometry, size) && isSpare(last + 1 + step); step++)
      guessed.set(last + 1 + step, bytesAt(length + step, size));
  }
  let count = 0;
  for (const other of others) {
    for (const { firstCluster, length, size } of other.damagedFiles.filter((file) => starts.has(file.firstCluster))) {
      let previous: number | undefined;
      for (let index = 0, cluster = firstCluster; index < length; index++, cluster = other.view.table.get(cluster)) {
        const isKept = isSpare(cluster) && (guessed.get(cluster) ?? 0) < bytesAt(index, size);
        if (isKept) {
          table.set(cluster, END_OF_CHAIN);
          if (previous !== undefined) table.set(previous, cluster);
          count++;
        }
        previous = isKept ? cluster : undefined;
      }
    }
  }
  return count;
}

export interface Reading {
  survey: Survey;
  /** The copy that the survey went by. */
  copy: number;
  differingSectors: number;
  /** How many entries were written into that copy from others. */
  borrowed: number;
}

/** Surveys the volume by the best of its tables. It may write to that copy. */
export function* readVolume(subject: Subject, boot: BootSector, tolerance?: number): Job<Reading> {
  const copies = copiesOf(boot);
  const [first = 0, ...others] = copies;
  const view = openView(subject, boot, first);
  let differingSectors = 0;
  for (const other of others) yield* compare(view, first, other, () => differingSectors++);
  if (differingSectors === 0)
    return { survey: yield* Survey.of(view, tolerance), copy: first, differingSectors, borrowed: 0 };

  const trials: { survey: Survey; copy: number }[] = [];
  for (const copy of copies) {
    try {
      trials.push({ survey: yield* Survey.of(openView(subject, boot, copy), tolerance), copy });
    } catch (error) {
      if (!hasCode(error, "E2BIG") || (trials.length === 0 && copy === copies.at(-1))) throw error;
    }
  }
  const header = (copy: number): number => Number(hasHeader(view, copy));
  trials.sort((left, right) => compareSurveys(right.survey, left.survey) || header(right.copy) - header(left.copy));
  const [best, ...rest] = trials as [(typeof trials)[number], ...typeof trials];
  if (best.survey.isFlawless) return { ...best, differingSectors, borrowed: 0 };
  for (const { survey } of trials) releaseDamaged(survey);
  const borrowed = rest.reduce((sum, { survey }) => sum + borrow(best.survey, survey), 0);
  const anew = ({ view }: Survey): Job<Survey> => {
    view.disk.sync();
    return Survey.of(openView(subject, boot, best.copy), tolerance);
  };
  const merged = yield* anew(best.survey);
  const kept = keepRests(
    merged,
    rest.map(({ survey }) => survey),
  );
  const survey = kept > 0 ? yield* anew(merged) : merged;
  return { survey, copy: best.copy, differingSectors, borrowed: borrowed + kept };
}
