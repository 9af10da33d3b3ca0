// Whose one byte of a volume is.

import type { Job } from "../../../base/job.js";
import { BAD_CLUSTER } from "../../../wasm/fat-table.js";
import type { Ownership, Surveyor, VolumeOwner } from "../../allocation.js";
import { entryOwner, rootOwner } from "../../entry-owner.js";
import { clusterAt, clusterOffset, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { shownPathOf } from "../../trail.js";
import { lowerBound } from "../lower-bound.js";
import type { FatVolume } from "../volume.js";
import { type Entry, hasWholeTable, VolumeWalk } from "./walk.js";

const FREE = 0;

function reservedOwner({ boot: { fsInfoSector, backupSector } }: FatVolume, sector: number): VolumeOwner {
  if (sector === 0) return { kind: "boot-sector", description: "the boot sector" };
  if (sector === fsInfoSector) return { kind: "fsinfo", description: "the FSInfo sector" };
  if (sector === backupSector) return { kind: "backup-boot-sector", description: "the backup boot sector" };
  if (backupSector && fsInfoSector && sector === backupSector + fsInfoSector)
    return { kind: "backup-fsinfo", description: "the backup FSInfo sector" };
  return { kind: "reserved", description: "a reserved sector" };
}

function tableOwner({ geometry }: FatVolume, byteOffset: number): VolumeOwner {
  const { fatOffset, fatSectors, fatCount, sectorSize, width, clusterCount } = geometry;
  const copy = 1 + Math.floor((byteOffset - fatOffset) / (fatSectors * sectorSize));
  const offset = (byteOffset - fatOffset) % (fatSectors * sectorSize);
  const start = offset - (offset % sectorSize);
  const first = Math.max(FIRST_CLUSTER, Math.floor((start * 8) / width));
  const last = Math.min(clusterCount + FIRST_CLUSTER, Math.ceil(((start + sectorSize) * 8) / width)) - 1;
  const part = first > last ? "after its last entry" : `with the entries of clusters ${first} to ${last}`;
  return { kind: "fat", description: `FAT copy ${copy} of ${fatCount}, ${part}`, copy, offset };
}

/** Undefined for a byte in a cluster. */
function fixedOwner(volume: FatVolume, byteOffset: number): VolumeOwner | undefined {
  const { geometry } = volume;
  const { fatOffset, rootOffset, dataOffset, sectorSize, clusterCount, width } = geometry;
  if (byteOffset < fatOffset) return reservedOwner(volume, Math.floor(byteOffset / sectorSize));
  if (byteOffset < rootOffset) return tableOwner(volume, byteOffset);
  if (byteOffset < dataOffset && width === 32) return { kind: "reserved", description: "a reserved sector" };
  if (byteOffset < dataOffset) return rootOwner(byteOffset - rootOffset);
  if (byteOffset < clusterOffset(geometry, clusterCount + FIRST_CLUSTER)) return undefined;
  return { kind: "unused", description: "unused space after the last cluster" };
}

interface Trace {
  /** `position` counts the clusters of the entry's chain before the target. */
  reaching: { entry: Entry; position: number }[];
  count: number;
  /** The clusters at which a chain ran into one that had been walked. */
  joins: Set<number>;
}

/**
 * Finds the chains that reach `target`. A walk stops where it joins an earlier one, so for each of the `known` joins,
 * which are sorted, it notes in passing how far the target is from there.
 */
function* trace(walk: VolumeWalk, target: number, known: Uint32Array, most: number): Job<Trace> {
  const result: Trace = { reaching: [], count: 0, joins: new Set() };
  const distances = new Map<number, number>();
  let passed: [join: number, position: number][] = [];
  let found: number | undefined;
  yield* walk.chains((entry, { runs, end, next }, before) => {
    let length = before;
    for (let index = 0; index < runs.length; index += 2) {
      const start = runs[index] as number;
      const stop = start + (runs[index + 1] as number);
      if (target >= start && target < stop) found = length + target - start;
      for (const join of known.subarray(lowerBound(known, start), lowerBound(known, stop)))
        passed.push([join, length + join - start]);
      length += stop - start;
    }
    if (end === "limit") return;
    for (const [join, at] of passed) if (found !== undefined && at <= found) distances.set(join, found - at);
    if (end === "loop") result.joins.add(next);
    const onward = end === "loop" ? distances.get(next) : undefined;
    if (onward !== undefined) {
      for (const [join, at] of passed) if (!distances.has(join)) distances.set(join, length - at + onward);
      found ??= length + onward;
    }
    if (found !== undefined && result.count++ < most) result.reaching.push({ entry, position: found });
    passed = [];
    found = undefined;
  });
  return result;
}

export function* ownersOf(
  volume: FatVolume,
  byteOffset: number,
  mostOwners: number,
  damage: Surveyor["damage"],
): Job<Ownership> {
  const { geometry, table } = volume;
  const fixed = fixedOwner(volume, byteOffset);
  if (fixed) return { owners: [fixed], omitted: 0 };
  const cluster = clusterAt(geometry, byteOffset);
  if (!hasWholeTable(volume))
    return { owners: [{ kind: "unknown", description: "not known, as the FAT is cut off", cluster }], omitted: 0 };

  let found = yield* trace(new VolumeWalk(volume, damage), cluster, new Uint32Array(), mostOwners);
  if (found.count > 0 && found.joins.size > 0) {
    const joins = Uint32Array.from(found.joins).sort();
    found = yield* trace(new VolumeWalk(volume, () => undefined), cluster, joins, mostOwners);
  }
  const within = byteOffset - clusterOffset(geometry, cluster);
  const owners = found.reaching.map(({ entry, position }) =>
    entryOwner(entry, shownPathOf(entry), position * geometry.clusterSize + within),
  );
  const value = table.get(cluster);
  if (value === FREE) owners.push({ kind: "free", description: found.count > 0 ? "marked as free" : "free space" });
  else if (value === BAD_CLUSTER) owners.push({ kind: "bad", description: "marked as bad" });
  else if (found.count === 0) owners.push({ kind: "unowned", description: "allocated, but to no file" });
  return { owners: owners.map((owner) => ({ ...owner, cluster })), omitted: found.count - found.reaching.length };
}
