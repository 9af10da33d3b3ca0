// Writes what the plan says. Each step is on the disk before the next begins, and leaves a volume that the next
// repair can take up: nothing leads to new clusters before they are filled, and no chain ends while another uses it.

import { type Job, startProgress } from "../../../base/job.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { SECTOR_BYTES } from "../../fat-family/clusters.js";
import { ExtentMap, readMapped, writeMapped } from "../../fat-family/extent-map.js";
import { bootSector, percentOf, VOLUME_FLAG, writeState } from "../boot-region.js";
import { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, mapOf } from "../clusters.js";
import type { BootVerdict } from "./boot.js";
import type { Folder } from "./folder.js";
import type { Plan } from "./plan.js";
import type { Streams } from "./streams.js";

/** Only the sectors that differ, so that an undo file stays small. */
function writeChanged(disk: CachedDisk, map: ExtentMap, bytes: Uint8Array, start = 0): void {
  const old = new Uint8Array(SECTOR_BYTES);
  for (let at = start; at < Math.min(bytes.length, map.byteLength); at += SECTOR_BYTES) {
    const [{ byteOffset }, sector] = [map.locate(at), bytes.subarray(at, at + SECTOR_BYTES)];
    disk.readBytes(byteOffset, old);
    if (sector.some((byte, index) => byte !== old[index])) disk.writeBytes(byteOffset, sector);
  }
}

export function* repair(
  { region, boot }: BootVerdict,
  streams: Streams,
  plan: Plan,
  folders: readonly Folder[],
): Job<void> {
  const { disk, geometry, table } = streams.clusters;
  const { owned } = streams.claims;
  const progress = startProgress("copy");
  const flags = boot.fields.flags & VOLUME_FLAG.activeFat;
  const mapFor = (runs: readonly ClusterRun[]): ExtentMap => mapOf(geometry, runs);
  const isNew = new ClusterBits(geometry.clusterCount);
  for (const run of plan.taken) isNew.set(run, true);
  const link = (accepts: (cluster: number, next: number) => boolean): void => {
    for (const runs of streams.chains)
      for (const [index, { first, count }] of runs.entries())
        for (let cluster = first; cluster < first + count; cluster++) {
          const next = cluster + 1 < first + count ? cluster + 1 : (runs[index + 1]?.first ?? END_OF_CHAIN);
          if (accepts(cluster, next) && table.get(cluster) !== next) table.set(cluster, next);
        }
    disk.sync();
  };

  bootSector.fields.flags.set(region, flags | VOLUME_FLAG.dirty);
  writeChanged(disk, new ExtentMap().add(0, region.length), region);
  disk.sync();

  const buffer = disk.engine.transfer;
  for (const { from, to } of plan.copies) {
    const [source, target] = [mapFor([from]), mapFor(to)];
    for (let at = 0; at < source.byteLength; at += buffer.length) {
      const piece = buffer.subarray(0, readMapped(disk, source, at, buffer));
      writeMapped(disk, target, at, piece);
      yield progress;
    }
  }
  for (const { runs, bytes } of plan.newTables) writeChanged(disk, mapFor(runs), bytes);
  const changed = folders.filter(({ isChanged }) => isChanged);
  for (const { runs, bytes } of changed) {
    const old = runs.filter(({ first }) => !isNew.has(first));
    writeChanged(disk, mapFor(runs), bytes, mapFor(old).byteLength);
  }
  // What is to be freed is only a damaged up-case table's.
  writeChanged(disk, mapFor(plan.bitmap), owned.bytes);
  link((cluster) => isNew.has(cluster));
  // Ends that are to be continued must not be cut afterwards.
  const continued = new Set<number>();
  link((cluster, next) => next !== END_OF_CHAIN && Boolean(continued.add(cluster)));

  for (const { runs, bytes } of changed) writeChanged(disk, mapFor(runs), bytes);
  disk.sync();
  for (const cluster of streams.cuts) if (!continued.has(cluster)) table.set(cluster, END_OF_CHAIN);
  link((cluster, next) => next === END_OF_CHAIN && !continued.has(cluster));

  bootSector.fields.flags.set(region, flags);
  writeChanged(disk, new ExtentMap().add(region.length, region.length), region);
  disk.sync();
  writeState(disk, flags, percentOf(owned.count, geometry.clusterCount));
  disk.sync();
}
