// Writes a planned volume: the tables, the directories, then the files, each of them in one piece.
// Files that must come first go before all of that in the data area, but for FAT32's root.

import { DiskwrightError } from "../../../base/error.js";
import { interleave, type Job } from "../../../base/job.js";
import type { TimeZone } from "../../../base/time-zone.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { clusterOffset, clustersFor, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { directoryClusters, type FatContent } from "../../fat-family/content.js";
import { type Placement, storeContent } from "../../fat-family/placement.js";
import { formatSerial } from "../../fat-family/serial.js";
import type { VolumeIdentity, VolumeUsage } from "../../file-system.js";
import type { VolumeOutput, VolumePlan } from "../../plan.js";
import { BACKUP_SECTOR, encodeBootSector, FS_INFO_SECTOR } from "../boot-sector.js";
import { encodeFsInfo } from "../fs-info.js";
import type { Geometry } from "../geometry.js";
import { AllocationTable } from "../table.js";
import { TreeEncoder } from "./tree-encoder.js";

export interface WriterSettings {
  label: string;
  labelBytes: Uint8Array | undefined;
  serial: number | undefined;
  timeZone: TimeZone;
}

/** How many clusters each file takes. One that comes first has none among the others. */
interface FileClusters {
  first: Uint32Array;
  others: Uint32Array;
}

const SLOTS_PER_STEP = 1024;

export class FatWriter implements VolumePlan {
  readonly sectorCount: number;
  readonly usage: VolumeUsage;
  readonly partitionType: string;
  private readonly content: FatContent;
  private readonly geometry: Geometry;
  private readonly settings: WriterSettings;
  private readonly usedClusters: number;

  constructor(content: FatContent, geometry: Geometry, settings: WriterSettings) {
    const { width, sectorSize, clusterSize, clusterCount } = geometry;
    this.content = content;
    this.geometry = geometry;
    this.settings = settings;
    this.usedClusters = content.clustersNeeded(clusterSize, width === 32);
    this.sectorCount = geometry.totalSectors;
    this.partitionType = `fat${width}`;
    const freeBytes = (clusterCount - this.usedClusters) * clusterSize;
    this.usage = { sectorSize, clusterSize, totalBytes: clusterCount * clusterSize, freeBytes };
  }

  *write(output: VolumeOutput): Job<VolumeIdentity> {
    const { disk } = output;
    const { geometry, content } = this;
    const others = new Uint32Array(content.sizes.map((size) => clustersFor(geometry, size)));
    const firstIndices = content.indicesOfFirst();
    const clusters = { first: Uint32Array.from(firstIndices, (index) => others[index] as number), others };
    for (const index of firstIndices) others[index] = 0;
    const rootClusters = geometry.width === 32 ? directoryClusters(content.root, geometry.clusterSize) : 0;
    const files = { firstCluster: FIRST_CLUSTER + rootClusters, endCluster: FIRST_CLUSTER + this.usedClusters };
    // In turns, so that a second thread can copy files while this one encodes directories.
    yield* interleave(
      storeContent(output, geometry, content, files),
      this.writeMetadata(output, clusters, firstIndices),
    );

    // Last, as the serial number derives from all the rest.
    const serial = this.settings.serial ?? output.drawId();
    this.writeBootSectors(disk, output.startSector, serial);
    return { type: this.partitionType, label: this.settings.label, serial: formatSerial(serial) };
  }

  private *writeMetadata(
    { disk, stream, progress }: VolumeOutput,
    clusters: FileClusters,
    firstIndices: number[],
  ): Job<void> {
    const { geometry, content } = this;
    const { clusterSize, rootOffset, dataOffset } = geometry;
    stream.clear(0, rootOffset);
    const placement = this.allocate(disk, clusters, firstIndices);
    disk.writeBack();

    const { labelBytes, timeZone } = this.settings;
    const encoder = new TreeEncoder(disk.engine, content, placement, { labelBytes }, timeZone);
    stream.seek(rootOffset);
    let slotsInStep = 0;
    for (const [index, directory] of content.directories.entries()) {
      const room =
        index === 0 && geometry.width !== 32
          ? dataOffset - rootOffset
          : directoryClusters(directory, clusterSize) * clusterSize;
      if (index === 1) stream.seek(clusterOffset(geometry, placement.directories[1] as number));
      const slots = encoder.encode(index);
      stream.write(slots);
      stream.pad(room - slots.length);
      slotsInStep += directory.slotCount;
      if (slotsInStep < SLOTS_PER_STEP) continue;
      slotsInStep = 0;
      stream.flush();
      yield progress;
    }
    stream.flush();
  }

  /** On an empty table the chains come out back to back, in the order in which they are written. */
  private allocate(disk: CachedDisk, clusters: FileClusters, firstIndices: number[]): Placement {
    const { geometry, content } = this;
    // Allocating turns counts into first clusters, and the counts are still needed.
    const [first, files] = [clusters.first.slice(), clusters.others.slice()];
    const directories = Uint32Array.from(content.directories, (directory) =>
      directoryClusters(directory, geometry.clusterSize),
    );
    if (geometry.width !== 32) directories[0] = 0;
    const table = new AllocationTable(disk, geometry);
    try {
      table.set(0, (END_OF_CHAIN & ~0xff) | geometry.media);
      table.set(1, END_OF_CHAIN);
      const fits = [directories.subarray(0, 1), first, directories.subarray(1), files].every((chains) =>
        table.allocateChains(chains),
      );
      if (!fits || table.nextFree !== FIRST_CLUSTER + this.usedClusters) {
        throw new DiskwrightError("EIO", "the device did not return the allocation table as it was written");
      }
    } finally {
      table.close();
    }
    for (const [rank, index] of firstIndices.entries()) files[index] = first[rank] as number;
    return { directories, files };
  }

  private writeBootSectors(disk: CachedDisk, startSector: number, serial: number): void {
    const { geometry, usedClusters } = this;
    const { sectorSize, clusterCount, width } = geometry;
    const boot = encodeBootSector(geometry, { startSector, serial, label: this.settings.labelBytes });
    disk.writeBytes(0, boot);
    if (width !== 32) return;
    // Drivers start their search after this cluster.
    const fsInfo = encodeFsInfo(sectorSize, clusterCount - usedClusters, FIRST_CLUSTER + usedClusters - 1);
    disk.writeBytes(FS_INFO_SECTOR * sectorSize, fsInfo);
    disk.writeBytes(BACKUP_SECTOR * sectorSize, boot);
    disk.writeBytes((BACKUP_SECTOR + FS_INFO_SECTOR) * sectorSize, fsInfo);
  }
}
