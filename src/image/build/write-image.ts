// Writes a planned image: what is copied as it is, the new volumes, then the table.
// An ID derives from all that was written before it, which is the reason for that order.

import { type Job, startProgress } from "../../base/job.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import { writeGpt } from "../../partition/gpt.js";
import { guidFrom } from "../../partition/guid.js";
import { writeMbr } from "../../partition/mbr.js";
import { mbrIdName, type Partition, type PartitionTable, type TableType } from "../../partition/table.js";
import { Digest } from "../../wasm/bytes.js";
import { describePartition, type ImageInfo, type VolumeInfo } from "../describe.js";
import { windowOn } from "../identify/detect.js";
import type { BatchRunner } from "../volume/file-batches.js";
import { type VolumeSite, writeVolume } from "../volume/write-volume.js";
import type { ImagePlan } from "./plan.js";
import { writeBlob } from "./raw-blob.js";
import { copyVolume } from "./ready-volume.js";

export interface BuildResult extends ImageInfo {
  /** Each raw blob and ready-made file system counts as one. */
  files: number;
  directories: number;
  /** The sum of the files' sizes. */
  contentBytes: number;
}

function writeTable(disk: CachedDisk, type: TableType, plan: ImagePlan, digest: Digest): PartitionTable {
  const drawGuid = (purpose: string): string => guidFrom((word) => digest.draw(`${purpose} ${word}`));
  const id = plan.id ?? (type === "gpt" ? drawGuid("disk") : mbrIdName(digest.draw("disk")));
  const partitions = plan.partitions.map(({ partition }) =>
    type === "gpt" ? { ...partition, uuid: partition.uuid ?? drawGuid(`partition ${partition.number}`) } : partition,
  );
  const table = { type, id, sectorSize: plan.sectorSize, partitions };
  (type === "gpt" ? writeGpt : writeMbr)(disk, table);
  disk.writeBack();
  return table;
}

/** `device` has the plan's size, and reads as zeros if it is `blank`. Flushing it is the caller's choice. */
export function* writeImage(
  device: BlockDevice,
  plan: ImagePlan,
  runBatches?: BatchRunner,
  blank = true,
): Job<BuildResult> {
  const { sectorSize, sectorCount, totals } = plan;
  const cache = new BufferCache();
  const whole = cache.attach(device);
  const progress = startProgress("copy", totals.files, totals.bytes);
  const digest = new Digest(cache.core.engine);
  digest.addText(JSON.stringify([plan.table, plan.id, sectorSize, sectorCount]));
  for (const { partition } of plan.partitions)
    digest.addText(JSON.stringify({ ...partition, attributes: partition.attributes?.toString() }));
  const siteOf = (partition: Partition): VolumeSite => {
    const disk = cache.attach(windowOn(device, partition, sectorSize));
    return { disk, image: whole, byteOffset: partition.start * sectorSize, blank, digest, progress, runBatches };
  };

  yield progress;
  const volumes = new Map<number, VolumeInfo | null>();
  const warnings = [...plan.warnings];
  for (const blob of plan.blobs) yield* writeBlob(blob, whole, digest, progress, blank);
  for (const { partition, ready } of plan.partitions) {
    if (!ready) continue;
    const site = siteOf(partition);
    yield* copyVolume(ready, site);
    site.disk.detach();
    volumes.set(partition.number, ready.info);
  }
  for (const { partition, volume } of plan.partitions) {
    if (!volume) continue;
    const site = siteOf(partition);
    volumes.set(partition.number, { ...(yield* writeVolume(volume, site)), ...volume.usage, ...volume.facts });
    site.disk.detach();
    const subject = plan.partitions.length > 1 ? `the volume in partition ${partition.number}` : "the volume";
    if (volume.usage.freeBytes === 0)
      warnings.push(`${subject} is completely full, which some firmware cannot boot from`);
  }

  const table = plan.table && writeTable(whole, plan.table, plan, digest);
  yield progress;
  return {
    bytes: sectorCount * sectorSize,
    sectorSize,
    table: table ? { type: table.type, id: table.id } : null,
    volume: table ? null : (volumes.get(1) ?? null),
    partitions:
      table?.partitions.map((partition) => describePartition(partition, volumes.get(partition.number) ?? null)) ?? [],
    warnings,
    files: totals.files,
    directories: totals.directories,
    contentBytes: totals.bytes,
  };
}
