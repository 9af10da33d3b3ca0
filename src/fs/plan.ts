// How a file system type builds a new volume: it sees all the content first, names every problem,
// works out the exact layout, and only then writes, once.

import type { ByteOrder } from "../base/byte-order.js";
import { invalidSetting } from "../base/error.js";
import type { Job, Progress } from "../base/job.js";
import type { CachedDisk } from "../block/cached-disk.js";
import type { StreamWriter, Stripes } from "../block/stream-writer.js";
import type { VolumeIdentity, VolumeUsage } from "./file-system.js";
import type { SourceDirectory, SourceFile } from "./source.js";

/** For a format that divides a volume into groups of blocks, each with a table of inodes. */
export interface GroupSettings {
  /** The most, and the default, is the number of bits in a block. */
  groupBlocks?: number | undefined;
  /** Rounded up to whole blocks, and at most the number of bits in a block. */
  groupInodes?: number | undefined;
  /** The share of the volume for inodes, without `groupInodes`: 1 by default. */
  inodePercent?: number | undefined;
  /** Fills the inode tables with 0xFF, so that no old bytes can be taken for inodes. */
  initializeInodes?: boolean | undefined;
}

export interface VolumeRequest {
  /** One of the type's names. */
  fs: string;
  sectorSize: number;
  clusterSize?: number | undefined;
  /** For a root directory of a fixed size. One that grows has no use for it. */
  rootEntries?: number | undefined;
  /** The fewest files, folders and links to have room for, where that is fixed with the volume. */
  inodes?: number | undefined;
  groups?: GroupSettings | undefined;
  /** The time, if the volume is formatted and not built. A format that has a formatter of its own then follows that. */
  formattedAt?: number | undefined;
  label?: string | undefined;
  serial?: string | undefined;
  content: SourceDirectory;
}

/** Room to leave unused: a number of bytes, or a share of the volume. */
export type FreeSpace = { bytes: number } | { share: number };

export interface VolumePlanner {
  /** Everything in the content that cannot be stored, whatever the size. */
  readonly problems: readonly string[];
  /** The layout in a good size for the content: a multiple of `unit` sectors, with a little room by default. */
  layOutToFit(unit: number, free: FreeSpace | undefined): VolumePlan;
  /** The layout for a volume of exactly this size, or why there is none. */
  layOut(sectorCount: number, free: FreeSpace | undefined): VolumePlan | Misfit;
}

export interface Misfit {
  reason: string;
  /** The nearest size that would work, in sectors, if there is one. */
  workingSectors?: number | undefined;
  /** Something other than the size that would work. */
  alternative?: string | undefined;
}

export interface VolumeOutput {
  disk: CachedDisk;
  stream: StreamWriter;
  progress: Progress;
  /**
   * Writes files back to back from `byteOffset` on, each padded with zeros to a multiple of `unit`.
   * It uses the stream's buffer, so the stream must be flushed before each of its steps.
   */
  storeFiles(files: readonly SourceFile[], byteOffset: number, unit: number, stripes?: Stripes): Job<void>;
  /** Where the volume starts on its disk, in the volume's sectors. */
  startSector: number;
  /** A non-zero 32-bit number. Ask only after the content is written, as it may depend on that. */
  drawId(): number;
}

/** What is settled for good when a volume with inodes is made. */
export interface InodeFacts {
  inodes: number;
  freeInodes: number;
  byteOrder: ByteOrder;
}

export interface VolumePlan {
  readonly sectorCount: number;
  readonly usage: VolumeUsage;
  readonly facts?: InodeFacts | undefined;
  /** The short name of the partition type that goes with the volume. */
  readonly partitionType: string;
  /** It sets only the bytes that it needs, and formatting is to leave the others alone. */
  readonly sparing?: boolean | undefined;
  write(output: VolumeOutput): Job<VolumeIdentity>;
}

/** For a format that has neither. */
export function refuseInodeSettings({ inodes, groups = {} }: VolumeRequest, format: string): void {
  if (inodes !== undefined || Object.values(groups).some((value) => value !== undefined))
    throw invalidSetting(`${format} has no inodes and no groups; leave that setting out, or use --fs rfs`);
}
