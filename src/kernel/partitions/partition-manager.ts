// RTEMS's bdpart: partition tables of physical disks, and their partitions as logical disks.

import { locating, statusError } from "../../base/error.js";
import type { Disk } from "../block/disk.js";
import { checkKeys } from "../files/arguments.js";
import type { Kernel } from "../kernel.js";
import { type CallerOptions, diskAt, requireUnused } from "./disk-access.js";
import {
  type DiskPartition,
  type DiskPartitionTable,
  type PartitionPlace,
  type PartitionRow,
  rowOf,
  type TableFormat,
} from "./disk-partition.js";
import { dropStalePartitions, registeredPartitions, registerPartitions } from "./partition-disks.js";
import { mountPartitions, mountsFor, type PartitionMount, unmountPartitions } from "./partition-mounts.js";
import { readTable } from "./read-table.js";
import { createTable, type NewPartitionTable, type PartitionShare, prepareTable } from "./write-table.js";

export interface ReadTableOptions extends CallerOptions {
  /** Lists damage under `problems` instead of throwing. The partitions may then be unsafe to write to. */
  tolerant?: boolean | undefined;
}

export interface WriteTableOptions extends CallerOptions {
  /** Without it, a disk with a GPT is refused. */
  replaceGpt?: boolean | undefined;
}

export interface PartitionChoice extends CallerOptions {
  /** All that are registered by default. */
  partitions?: readonly PartitionPlace[] | undefined;
}

export class PartitionManager {
  private readonly kernel: Kernel;

  /** @internal */
  constructor(kernel: Kernel) {
    this.kernel = kernel;
  }

  read(diskPath: string, options: ReadTableOptions = {}): DiskPartitionTable {
    return this.onDisk("read table", diskPath, options, false, ({ device }) => {
      const table = readTable(device, options.tolerant);
      if (table) return table;
      throw statusError("IO_ERROR", "there is no partition table");
    });
  }

  /** @internal As `read`, but a disk that is blank or a bare volume is no error. */
  readIfAny(diskPath: string, options: ReadTableOptions = {}): DiskPartitionTable | undefined {
    return this.onDisk("read table", diskPath, options, false, ({ device }) => readTable(device, options.tolerant));
  }

  /** A copy in ascending order, as `write` needs it. */
  sort<Place extends PartitionPlace>(partitions: readonly Place[]): Place[] {
    return partitions.toSorted((left, right) => left.start - right.start);
  }

  /** Lays out a table for the disk, and writes nothing. */
  create(
    diskPath: string,
    shares: readonly PartitionShare[],
    options: TableFormat & CallerOptions = {},
  ): DiskPartitionTable {
    return this.onDisk("create table", diskPath, options, false, (disk) => createTable(disk, shares, options));
  }

  /** Writes an MBR, numbering the partitions by their order. Logical disks that it does not describe are deleted. */
  write(diskPath: string, table: NewPartitionTable, options: WriteTableOptions = {}): void {
    this.onDisk("write table", diskPath, options, true, (disk) => {
      requireUnused(this.kernel, disk);
      const write = prepareTable(disk.device, table, options.replaceGpt === true);
      try {
        write();
      } finally {
        dropStalePartitions(this.kernel, disk);
      }
    });
  }

  /** Makes a logical disk of every partition, or of none. Its name is the disk's, followed by the partition's number. */
  register(diskPath: string, partitions: readonly PartitionPlace[], options: CallerOptions = {}): Disk[] {
    return this.onDisk("register", diskPath, options, true, (disk) =>
      registerPartitions(this.kernel, disk, partitions),
    );
  }

  registerFromDisk(diskPath: string, { files }: CallerOptions = {}): Disk[] {
    return this.register(diskPath, this.read(diskPath, { files }).partitions, { files });
  }

  /** A logical disk that is in use goes when its last user lets go. */
  unregister(diskPath: string, options: PartitionChoice = {}): void {
    this.onDisk("unregister", diskPath, options, true, (disk) => {
      for (const logical of registeredPartitions(this.kernel, disk, options.partitions))
        this.kernel.disks.delete(logical);
    });
  }

  /** Mounts each registered partition with a known file system, `/dev/hda1` at `base/hda1`, and gives the mount points. */
  mount(diskPath: string, base: string, options: PartitionChoice & { readOnly?: boolean | undefined } = {}): string[] {
    checkKeys(options, "the last argument", ["files", "partitions", "readOnly"]);
    const { files = this.kernel.fs, readOnly = false } = options;
    return mountPartitions(files, this.mountsOf("mount", diskPath, base, options), readOnly);
  }

  /** Undoes `mount`, and removes the mount points. */
  unmount(diskPath: string, base: string, options: PartitionChoice = {}): void {
    const { files = this.kernel.fs } = options;
    unmountPartitions(files, this.mountsOf("unmount", diskPath, base, options), this.kernel.mounts.list());
  }

  dump(partitions: readonly DiskPartition[]): PartitionRow[] {
    return partitions.map(rowOf);
  }

  private mountsOf(operation: string, diskPath: string, base: string, options: PartitionChoice): PartitionMount[] {
    const { files = this.kernel.fs, partitions } = options;
    return this.onDisk(operation, diskPath, options, false, (disk) =>
      mountsFor(files, diskPath, registeredPartitions(this.kernel, disk, partitions), base),
    );
  }

  private onDisk<Result>(
    operation: string,
    path: string,
    options: CallerOptions,
    changes: boolean,
    action: (disk: Disk) => Result,
  ): Result {
    return locating(operation, path, () => {
      const disk = diskAt(this.kernel, path, options, changes);
      if (disk.physical === disk) return action(disk);
      throw statusError("IO_ERROR", `only a whole disk has partitions, and this is a part of ${disk.physical.label}`);
    });
  }
}
