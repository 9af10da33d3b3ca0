// Tells a surveyor what every byte of a volume is used for.

import type { Job } from "../../../base/job.js";
import type { ChainEnd } from "../../../wasm/fat-table.js";
import type { SpaceKind, Surveyor } from "../../allocation.js";
import { CHAIN_DAMAGE, clusterOffset, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { shownPathOf } from "../../trail.js";
import type { FatVolume } from "../volume.js";
import { clustersIn, type Entry, hasWholeTable, VolumeWalk } from "./walk.js";

function chainDamage({ size }: Entry, end: ChainEnd, chainBytes: number): string | undefined {
  if (end === "loop") return "loops, or shares clusters with another";
  return end !== "proper" || chainBytes < size ? CHAIN_DAMAGE[end] : undefined;
}

export function* survey(volume: FatVolume, surveyor: Surveyor): Job<boolean> {
  const { geometry } = volume;
  const { clusterSize, clusterCount, rootOffset, dataOffset, totalSectors, sectorSize } = geometry;
  const dataEnd = clusterOffset(geometry, clusterCount + FIRST_CLUSTER);
  surveyor.space("metadata", 0, rootOffset);
  surveyor.space(geometry.width === 32 ? "metadata" : "directory", rootOffset, dataOffset - rootOffset);
  surveyor.space("unused", dataEnd, totalSectors * sectorSize - dataEnd);
  if (!hasWholeTable(volume)) return false;

  const tell = (kind: SpaceKind, cluster: number, length: number): void =>
    surveyor.space(kind, clusterOffset(geometry, cluster), length * clusterSize);
  const walk = new VolumeWalk(volume, (describe) => surveyor.damage(describe));
  let pieces = 0;
  yield* walk.chains((entry, { runs, end }, before) => {
    const { type, size } = entry;
    pieces = (before === 0 ? 0 : pieces) + runs.length / 2;
    const kind = type === "file" && pieces > 1 ? "fragmented" : type;
    // A last cluster that is marked free or bad counts as that, so that the figures agree with the table.
    const disowned = end === "free" || end === "bad" ? 1 : 0;
    for (let index = 0; index < runs.length; index += 2) {
      tell(kind, runs[index] as number, (runs[index + 1] as number) - (index + 2 === runs.length ? disowned : 0));
    }
    if (end === "limit") return;
    if (entry.parent) surveyor.node({ type, size, pieces, path: () => shownPathOf(entry) });
    const damage = chainDamage(entry, end, (before + clustersIn(runs)) * clusterSize);
    if (damage) surveyor.damage(() => `the cluster chain of ${shownPathOf(entry)} ${damage}`);
  });
  yield* walk.uses((use, cluster, length) => {
    if (use !== "owned") tell(use, cluster, length);
  });
  return true;
}
