// What every byte of a volume is used for, and whose one byte is.

import { DiskwrightError } from "../../../base/error.js";
import { type Job, startProgress } from "../../../base/job.js";
import { formatCount } from "../../../base/size.js";
import { BAD_CLUSTER } from "../../../wasm/fat-table.js";
import type { Allocation, Ownership, SpaceKind, Surveyor, VolumeOwner } from "../../allocation.js";
import { entryOwner } from "../../entry-owner.js";
import { CHAIN_DAMAGE, clusterAt, clusterOffset, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { attempt } from "../../salvage.js";
import { pathOf } from "../../trail.js";
import { Claims } from "../claims.js";
import type { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, clustersIn, splitOffBad } from "../clusters.js";
import { BOOT_REGION_SECTORS, volumeBytes } from "../geometry.js";
import type { ExfatVolume } from "../volume.js";
import { type Holding, nameOf, walk } from "../walk.js";

const HOLDINGS_PER_STEP = 1024;

function* visitAll(
  volume: ExfatVolume,
  claims: Claims,
  damage: Surveyor["damage"],
  visit: (holding: Holding) => void,
): Job<void> {
  const progress = startProgress("scan");
  for (const holding of walk(volume, claims)) {
    const { count, fresh, size } = holding;
    const end = clustersIn(fresh) < count ? "shared" : holding.end;
    if (holding.damage) damage(() => `${nameOf(holding)}: ${holding.damage}`);
    if (end !== "proper" || count * volume.geometry.clusterSize < size)
      damage(
        () =>
          `the cluster chain of ${nameOf(holding)} ${end === "limit" ? "goes on after its size" : CHAIN_DAMAGE[end]}`,
      );
    visit(holding);
    if (++progress.files % HOLDINGS_PER_STEP === 0) yield progress;
  }
}

function bitmapOf(volume: ExfatVolume): ClusterBits | undefined {
  const bits = attempt(() => volume.bitmap.load());
  return bits instanceof DiskwrightError ? undefined : bits;
}

function* survey(volume: ExfatVolume, surveyor: Surveyor): Job<boolean> {
  const { geometry, table } = volume;
  const dataEnd = clusterOffset(geometry, FIRST_CLUSTER + geometry.clusterCount);
  surveyor.space("metadata", 0, geometry.dataOffset);
  surveyor.space("unused", dataEnd, volumeBytes(geometry) - dataEnd);
  const marked = bitmapOf(volume);
  if (!marked) return false;
  const tell = (kind: SpaceKind, { first, count }: ClusterRun): void =>
    surveyor.space(kind, clusterOffset(geometry, first), count * geometry.clusterSize);
  const claims = new Claims(volume);
  yield* visitAll(
    volume,
    claims,
    (describe) => surveyor.damage(describe),
    (holding) => {
      const { kind, size, fresh, parent } = holding;
      const isNode = kind === "file" || kind === "directory";
      for (const run of fresh)
        tell(!isNode ? "metadata" : kind === "file" && fresh.length > 1 ? "fragmented" : kind, run);
      if (!fresh.every((run) => marked.isAll(true, run)))
        surveyor.damage(() => `clusters of ${nameOf(holding)} are marked as free`);
      if (isNode && parent)
        surveyor.node({
          type: kind,
          size: kind === "file" ? size : 0,
          pieces: fresh.length,
          path: () => pathOf(holding),
        });
    },
  );
  for (const unclaimed of claims.owned.runs(false)) {
    for (const run of marked.runs(false, unclaimed)) tell("free", run);
    for (const run of marked.runs(true, unclaimed))
      for (const part of splitOffBad(table, run)) tell(part.isBad ? "bad" : "unowned", part);
  }
  return true;
}

/** Undefined for a byte in a cluster. */
function fixedOwner({ geometry }: ExfatVolume, byteOffset: number): VolumeOwner | undefined {
  const { sectorSize, fatOffset, fatBytes, fatCount, dataOffset, clusterCount } = geometry;
  const sector = Math.floor(byteOffset / sectorSize);
  if (sector < 2 * BOOT_REGION_SECTORS) {
    const [backup, within] = [sector < BOOT_REGION_SECTORS ? "" : "backup ", sector % BOOT_REGION_SECTORS];
    const description = within === 0 ? `the ${backup}boot sector` : `sector ${within} of the ${backup}boot region`;
    return { kind: backup ? "backup-boot-sector" : "boot-sector", description };
  }
  const copy = 1 + Math.floor((byteOffset - fatOffset) / fatBytes);
  if (copy >= 1 && copy <= fatCount) {
    const offset = (byteOffset - fatOffset) % fatBytes;
    return {
      kind: "fat",
      description: `FAT copy ${copy} of ${fatCount}, at the entry of cluster ${Math.floor(offset / 4)}`,
      copy,
      offset,
    };
  }
  if (byteOffset < dataOffset) return { kind: "reserved", description: "a reserved sector" };
  if (byteOffset < clusterOffset(geometry, FIRST_CLUSTER + clusterCount)) return undefined;
  return { kind: "unused", description: "unused space after the last cluster" };
}

function ownerAt(holding: Holding, offset: number): VolumeOwner {
  const { kind, size } = holding;
  if (kind === "file" || kind === "directory") return entryOwner({ type: kind, size }, pathOf(holding), offset);
  const description = `${nameOf(holding)}, at byte ${formatCount(offset)}`;
  return {
    kind: kind === "bitmap" ? "block-bitmap" : kind === "up-case" ? "up-case-table" : "reserved",
    description,
    offset,
  };
}

function* ownersOf(volume: ExfatVolume, byteOffset: number, most: number, damage: Surveyor["damage"]): Job<Ownership> {
  const { geometry, table } = volume;
  const fixed = fixedOwner(volume, byteOffset);
  if (fixed) return { owners: [fixed], omitted: 0 };
  const cluster = clusterAt(geometry, byteOffset);
  const owners: VolumeOwner[] = [];
  let count = 0;
  yield* visitAll(volume, new Claims(volume), damage, (holding) => {
    const index = holding.runs.findIndex(({ first, count }) => cluster >= first && cluster < first + count);
    const run = holding.runs[index];
    if (!run || count++ >= most) return;
    const before = clustersIn(holding.runs.slice(0, index)) * geometry.clusterSize;
    owners.push(ownerAt(holding, before + byteOffset - clusterOffset(geometry, run.first)));
  });
  const omitted = count - owners.length;
  const isMarked = bitmapOf(volume)?.has(cluster);
  if (isMarked === false) owners.push({ kind: "free", description: count > 0 ? "marked as free" : "free space" });
  else if (count === 0 && !isMarked)
    owners.push({ kind: "unknown", description: "not known, as the bitmap is damaged" });
  else if (count === 0 && table.get(cluster) === BAD_CLUSTER)
    owners.push({ kind: "bad", description: "marked as bad" });
  else if (count === 0) owners.push({ kind: "unowned", description: "allocated, but to no file" });
  return { owners: owners.map((owner) => ({ ...owner, cluster })), omitted };
}

export function allocationOf(volume: ExfatVolume): Allocation {
  const { clusterSize, clusterCount } = volume.geometry;
  return {
    unitBytes: clusterSize,
    totalBytes: clusterCount * clusterSize,
    survey: (surveyor) => survey(volume, surveyor),
    ownersOf: (byteOffset, most, damage) => ownersOf(volume, byteOffset, most, damage),
  };
}
