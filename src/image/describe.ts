// What `info` reports.

import type { ByteOrder } from "../base/byte-order.js";
import { DiskwrightError } from "../base/error.js";
import { formatSize } from "../base/size.js";
import { type TableFault, tableFaults } from "../partition/faults.js";
import type { Partition, PartitionTable, TableType } from "../partition/table.js";
import { describeType } from "../partition/types.js";
import { isFixedVhd } from "./convert/fixed-vhd.js";
import { type DiskImage, foreignVolumeIn, type Region } from "./disk-image.js";
import { foreignVolumeOn } from "./identify/foreign-volumes.js";
import { FIRST_DESCRIPTOR_AT } from "./identify/superblocks/iso9660.js";
import type { MediaInfo } from "./media/dump.js";

export interface VolumeInfo {
  /** Such as `fat16`. One that cannot be opened has the name that blkid gives it, such as `ext4`. */
  type: string;
  /** Empty if there is none. */
  label: string;
  /** A serial number or a UUID, whichever the type has. */
  serial: string | null;
  /** These four are null for a volume that cannot be opened, or whose table cannot be read. */
  sectorSize: number | null;
  clusterSize: number | null;
  totalBytes: number | null;
  freeBytes: number | null;
  /** These three are absent where the format has no such thing. */
  inodes?: number;
  freeInodes?: number;
  /** Of the processor that the volume is for. Null if the volume does not tell. */
  byteOrder?: ByteOrder | null;
  /** Only for a volume that cannot be opened: what to do with it. */
  advice?: string;
}

export interface PartitionInfo {
  number: number;
  start: number;
  sectors: number;
  /** `0x0c` on MBR; an upper-case GUID on GPT. */
  type: string;
  /** For people; null if the type is not well known. */
  typeName: string | null;
  bootable: boolean;
  /** GPT only. */
  name?: string;
  /** GPT only. */
  uuid?: string;
  volume: VolumeInfo | null;
}

export interface ImageInfo {
  bytes: number;
  sectorSize: number;
  table: { type: TableType; id: string } | null;
  /** The bare volume of an image without a table, or one that shares its start with the table, as in a hybrid ISO. */
  volume: VolumeInfo | null;
  partitions: PartitionInfo[];
  /** What is wrong, but did not stop the image from being read. */
  warnings: string[];
  /** Only for a raw flash or NV dump. All else is then about the disk that it holds. */
  media?: MediaInfo;
}

const UNKNOWN_USAGE = { sectorSize: null, clusterSize: null, totalBytes: null, freeBytes: null };

export function describePartition(partition: Partition, volume: VolumeInfo | null): PartitionInfo {
  const { number, start, sectors, type, bootable, name, uuid } = partition;
  const gpt = uuid === undefined ? {} : { name: name ?? "", uuid };
  return { number, start, sectors, type, typeName: describeType(type) ?? null, bootable, ...gpt, volume };
}

/** `room` is what the image has for it. */
function describeVolume(region: Region, room: number, warnings: string[]): VolumeInfo | null {
  const { partition, fs } = region;
  const foreign = foreignVolumeIn(region);
  const subject = partition ? `the volume in partition ${partition.number}` : "the volume";
  const missing = ((fs ?? foreign)?.byteLength ?? 0) - room;
  // The first partition of a hybrid ISO may end before the file system does, where the next one starts.
  if (missing > 0 && !(partition && foreign?.type === "iso9660" && region.byteOffset <= FIRST_DESCRIPTOR_AT))
    warnings.push(`${subject} is cut short: ${formatSize(missing)} of it are missing`);
  if (foreign) {
    const { type, label, serial, name, advice } = foreign;
    return { type, label, serial, ...UNKNOWN_USAGE, advice: `diskwright cannot open ${name}; ${advice}` };
  }
  if (!fs) return null;
  const identity = fs.identity();
  try {
    const usage = fs.usage();
    if (fs.root.uid === undefined) return { ...identity, ...usage };
    const { inodeCount: inodes = 0, freeInodes = 0, byteOrder } = fs.traits();
    return {
      ...identity,
      ...usage,
      inodes,
      freeInodes,
      ...(byteOrder && { byteOrder: byteOrder === "unknown" ? null : byteOrder }),
    };
  } catch (error) {
    if (!(error instanceof DiskwrightError)) throw error;
    warnings.push(`the free space of ${subject} is unknown: ${error.reason}`);
    return { ...identity, ...UNKNOWN_USAGE };
  }
}

/** One for each partition that overlaps an earlier one: the pairs in a garbled table would fill pages. */
function overlapsIn(table: PartitionTable, sectorCount: number): TableFault[] {
  const overlaps = tableFaults(table, sectorCount).filter(({ code }) => code === "partition-overlap");
  return [...new Map(overlaps.map((fault) => [fault.partitions[1], fault])).values()];
}

/** A new table leaves the marks of the volume before it, so most that turn up beside one are stale. */
function sharesStartWithVolume(image: DiskImage, { type, partitions }: PartitionTable): boolean {
  const foreign = foreignVolumeOn(image.disk);
  if (!foreign) return false;
  if (foreign.type !== "iso9660") return type === "mbr" && partitions.length === 0;
  // A hybrid's table either covers the file system with a partition, or keeps clear of it.
  const regions = image.regions();
  return (
    regions.some(({ byteOffset, fs }) => byteOffset <= FIRST_DESCRIPTOR_AT && !fs) ||
    regions.every(({ byteOffset }) => byteOffset >= (foreign.byteLength ?? Number.POSITIVE_INFINITY))
  );
}

/** `bytes` is the size of the image's file, which may end in part of a sector. */
export function describeImage(image: DiskImage, bytes: number = image.disk.byteLength): ImageInfo {
  const { table, sectorSize, disk } = image;
  const overlaps = table ? overlapsIn(table, Math.floor(bytes / sectorSize)) : [];
  const warnings = [...image.defects, ...overlaps].map(({ message }) => message);
  const partitions = (table?.partitions ?? []).map((partition) => {
    if ((partition.start + partition.sectors) * sectorSize > bytes) {
      warnings.push(`partition ${partition.number} reaches past the end of the image`);
    }
    const region = image.region(partition);
    return describePartition(partition, describeVolume(region, region.disk.byteLength, warnings));
  });
  let volume: VolumeInfo | null = null;
  if (!table || sharesStartWithVolume(image, table)) {
    const whole = table ? { partition: undefined, byteOffset: 0, disk, fs: undefined } : image.region(undefined);
    volume = describeVolume(whole, whole.fs ? disk.byteLength : bytes, warnings);
  }
  if (isFixedVhd(disk))
    warnings.push("this is a fixed VHD file: a raw image, and a last sector that is no part of the disk");
  return { bytes, sectorSize, table: table ? { type: table.type, id: table.id } : null, volume, partitions, warnings };
}
