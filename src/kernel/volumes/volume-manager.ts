// Formats and checks the kernel's disks, with the code that does it for images.

import { DiskwrightError, invalidSetting, located, locating, statusError } from "../../base/error.js";
import { finish, type Job } from "../../base/job.js";
import { counted, isPowerOfTwo } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { VolumeIdentity, VolumeUsage } from "../../fs/file-system.js";
import type { GroupSettings } from "../../fs/plan.js";
import { type CheckReport, checkDevice, checkLoneVolume } from "../../image/check/check.js";
import type { EnvironmentOptions } from "../../image/environment.js";
import { staleGptHeaders } from "../../image/table/leftovers.js";
import { planEmptyVolume, replaceVolume } from "../../image/volume/format.js";
import { writeInOrder } from "../../partition/steps.js";
import type { Disk } from "../block/disk.js";
import type { Kernel } from "../kernel.js";
import { type CallerOptions, diskAt, requireUnused } from "../partitions/disk-access.js";
import { dropStalePartitions } from "../partitions/partition-disks.js";
import { readTable } from "../partitions/read-table.js";

export interface FormatVolumeOptions extends CallerOptions, GroupSettings {
  /** As the command line's `--fs`. The default, `fat`, takes the width that suits the size; `fat16` and so on fix it. */
  fs?: string | undefined;
  label?: string | undefined;
  /** Such as `1A2B-3C4D`. By default it derives from the kernel's time and the volume's place. */
  serial?: string | undefined;
  sectorsPerCluster?: number | undefined;
  /** In bytes, in place of `sectorsPerCluster`. On RFS it need not be a power of two. */
  blockSize?: number | undefined;
  /** Of FAT12 and FAT16, rounded up to whole sectors. */
  rootEntries?: number | undefined;
  /** Formats a whole disk even though it has partitions. */
  force?: boolean | undefined;
}

export interface CheckVolumeOptions extends CallerOptions {
  repair?: boolean | undefined;
}

function requireNoPartitions({ device }: Disk): void {
  const count = readTable(device, true)?.partitions.length;
  if (count)
    throw new DiskwrightError(
      "EEXIST",
      `has ${counted(count, "partition")}, which formatting the whole disk would destroy`,
    );
}

/** A GPT's backup outlives a new first sector, and would bring the table back. */
function eraseGpt(disk: CachedDisk): void {
  writeInOrder(disk, [staleGptHeaders(disk, [])]);
}

/** Others run between the steps of a job. What it has read is worth nothing once one of them has written. */
function* undisturbed<Result>(disk: Disk, job: Job<Result>, beforeStep: () => void): Job<Result> {
  const { medium, span } = disk;
  const watch = { ...span, written: false };
  medium.watches.add(watch);
  disk.use();
  try {
    for (;;) {
      beforeStep();
      const step = job.next();
      if (step.done) return step.value;
      watch.written = false;
      yield step.value;
      disk.sync();
      if (watch.written) throw statusError("RESOURCE_IN_USE", "it was written to while it was being checked");
    }
  } finally {
    job.return(undefined as Result);
    medium.watches.delete(watch);
    disk.unuse();
  }
}

export class VolumeManager {
  private readonly kernel: Kernel;
  private readonly settings: EnvironmentOptions;

  /** @internal */
  constructor(kernel: Kernel, { codepage, timezone, byteOrder }: EnvironmentOptions) {
    this.kernel = kernel;
    this.settings = { codepage, timezone, byteOrder };
  }

  /** Makes an empty volume that fills the disk, in place of any that is there. A partition's type stays as it is. */
  format(diskPath: string, options: FormatVolumeOptions = {}): VolumeIdentity & VolumeUsage {
    const { kernel } = this;
    const { fs = "fat", label, serial, sectorsPerCluster, blockSize, rootEntries, force } = options;
    const { groupBlocks, groupInodes, inodePercent, initializeInodes } = options;
    const groups = { groupBlocks, groupInodes, inodePercent, initializeInodes };
    return locating("format", diskPath, () => {
      const target = diskAt(kernel, diskPath, options, true);
      const { physical, sectorSize, start, deviceNumber } = target;
      requireUnused(kernel, target);
      if (sectorsPerCluster !== undefined && !isPowerOfTwo(sectorsPerCluster))
        throw invalidSetting(`the sectors of a cluster must be a power of two, not ${sectorsPerCluster}`);
      if (sectorsPerCluster !== undefined && blockSize !== undefined)
        throw invalidSetting("blockSize and sectorsPerCluster say the same thing; keep one");
      const cache = new BufferCache();
      const disk = cache.attach(target.device);
      const clusterSize = sectorsPerCluster ? sectorsPerCluster * sectorSize : blockSize;
      const plan = planEmptyVolume(
        disk,
        { fs, sectorSize, label, serial, clusterSize, rootEntries, groups, formattedAt: kernel.now() },
        kernel.environment,
      );
      if (target === physical && !force) requireNoPartitions(target);

      const place = { disk, image: cache.attach(physical.device), byteOffset: start * sectorSize };
      try {
        eraseGpt(disk);
        return finish(replaceVolume(plan, place, [kernel.now(), deviceNumber.major, deviceNumber.minor]));
      } finally {
        dropStalePartitions(kernel, target);
      }
    });
  }

  /** Checks a partition's volume, or a whole disk with its table. What is mounted is synced first, and only read. */
  check(diskPath: string, options: CheckVolumeOptions = {}): CheckReport {
    return finish(this.checkJob(diskPath, options));
  }

  /** @internal As `check`, in steps. It ends with `EBUSY` if the disk is written to between two of them. */
  *checkJob(diskPath: string, options: CheckVolumeOptions = {}): Job<CheckReport> {
    const { kernel } = this;
    const repair = options.repair === true;
    try {
      const disk = diskAt(kernel, diskPath, options, repair);
      const { device, physical, start, sectorSize } = disk;
      const requireRepairable = (): void => {
        if (repair) requireUnused(kernel, disk);
      };
      requireRepairable();
      disk.sync();
      const job =
        disk === physical
          ? checkDevice(device, diskPath, { ...this.settings, repair })
          : checkLoneVolume(device, { byteOffset: start * sectorSize, environment: kernel.environment, repair });
      try {
        return yield* undisturbed(disk, job, requireRepairable);
      } finally {
        if (repair) dropStalePartitions(kernel, disk);
      }
    } catch (error) {
      throw located(error, "check", diskPath);
    }
  }
}
