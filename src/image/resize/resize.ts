// Plans a resized copy of an image, and writes it. The original is only read.

import { DiskwrightError, damageRefusal, invalidSetting } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { formatSize, MiB, parseSize, roundUp, type Size, sizeArgument } from "../../base/size.js";
import { typeName } from "../../base/text.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { copySparsely } from "../../block/copy.js";
import type { BlockDevice } from "../../block/device.js";
import { WindowDevice } from "../../block/window-device.js";
import { relocateVolume, repackable } from "../../fs/repack/index.js";
import type { Repackable, Resized } from "../../fs/repack/tree.js";
import { endOf } from "../../partition/extents.js";
import { addedFaults, tableFaults } from "../../partition/faults.js";
import { type EditableGpt, editableGpt } from "../../partition/gpt.js";
import { mbrSteps } from "../../partition/mbr.js";
import { writeAtOnce } from "../../partition/steps.js";
import { containerOf, type Partition, type PartitionTable } from "../../partition/table.js";
import { FAT_TYPES, parsePartitionType } from "../../partition/types.js";
import { firstFault } from "../check/first-fault.js";
import { isFixedVhd } from "../convert/fixed-vhd.js";
import { type DiskImage, foreignVolumeIn, type Region, type VolumeSelector } from "../disk-image.js";
import { isErased, isZero } from "../identify/blank.js";
import { Arrangement } from "./layout.js";

export interface ResizeSettings {
  /** Of the whole image. `auto` is the smallest that holds what it has. */
  size: Size;
  /** The one that takes the difference; by default the last. */
  partition?: VolumeSelector | undefined;
  /** Drop data that lies behind the last partition, or behind the volume that is resized. */
  force?: boolean | undefined;
}

export interface ResizePlan {
  readonly byteLength: number;
  /** One sentence for each thing that is done. */
  readonly changes: string[];
  readonly warnings: string[];
  /** Onto a device of zeros. */
  write(device: BlockDevice): Job<void>;
}

function requireSoundTable({ table, defects, disk, sectorSize }: DiskImage): void {
  if (isFixedVhd(disk))
    throw new DiskwrightError(
      "ENOTSUP",
      "this is a VHD file; make a raw image of it with `diskwright convert`, and resize that",
    );
  if (table?.partitions.length === 0)
    throw new DiskwrightError("ENOENT", "the partition table is empty; see `diskwright part add`");
  const faults = [
    ...defects.filter(({ code }) => code !== "gpt-image-grown"),
    ...(table ? tableFaults(table, Math.floor(disk.byteLength / sectorSize)) : []),
  ];
  if (faults[0]) throw damageRefusal(faults[0].message);
}

/** What lies there has no place in the new image. */
function requireBlank(disk: CachedDisk, start: number, end: number, behind: string): void {
  for (let at = start; at < end; at += MiB) {
    if ([isZero, isErased].some((is) => is(disk, at, Math.min(end, at + MiB)))) continue;
    throw new DiskwrightError(
      "EINVAL",
      `there is data behind ${behind}, ${formatSize(at)} into the image; --force drops it`,
    );
  }
}

function requireBlankTail(
  disk: CachedDisk,
  { type, sectorSize }: PartitionTable,
  tailEnd: number,
  tableTail: number,
): void {
  const backupEnd = type === "gpt" ? (editableGpt(disk, sectorSize)?.backupSector ?? 0) + 1 : tailEnd;
  requireBlank(disk, tailEnd * sectorSize, (backupEnd - tableTail) * sectorSize, "the last partition");
  requireBlank(disk, backupEnd * sectorSize, disk.byteLength, "the last partition");
}

/** Formatters leave a little of a partition over, and on a used card that holds whatever was there before. */
function requireBlankSlack(disk: CachedDisk, { partition, byteOffset, disk: own, fs }: Region): void {
  const used = fs?.byteLength ?? own.byteLength;
  if (partition && own.byteLength - used < MiB) return;
  const behind = partition ? `the volume in partition ${partition.number}` : "the volume";
  requireBlank(disk, byteOffset + used, byteOffset + own.byteLength, behind);
}

function* repackableIn(image: DiskImage, region: Region): Job<Repackable | undefined> {
  const type = region.fs?.traits().fs;
  if (!type?.includes("fat")) return undefined;
  const fault = yield* firstFault(image, region);
  if (fault) throw damageRefusal(fault);
  return yield* repackable(region.disk, type);
}

/** An MBR type that names a width of FAT follows the volume. */
function typeFor({ type }: Partition, resized: Resized | undefined): string {
  return resized && FAT_TYPES[type] && FAT_TYPES[type] !== resized.type
    ? parsePartitionType(resized.type, "mbr")
    : type;
}

function writeTable(disk: CachedDisk, table: PartitionTable, former: PartitionTable): void {
  if (table.type === "gpt")
    writeAtOnce(disk, (editableGpt(disk, table.sectorSize, true) as EditableGpt).steps(table, true));
  // The records of logical partitions have moved, so their old chain cannot be followed.
  else writeAtOnce(disk, mbrSteps(disk, table, containerOf(table) ? undefined : former));
}

export function* planResize(image: DiskImage, { size, partition: selector, force }: ResizeSettings): Job<ResizePlan> {
  const { table, disk, sectorSize } = image;
  requireSoundTable(image);
  const choice = selector === undefined ? undefined : image.anyRegion(selector).partition;
  const arrangement = table && new Arrangement(table, choice);
  const region = image.region(arrangement?.chosen);
  const subject = region.partition ? `partition ${region.partition.number}` : "the volume";
  const volume = yield* repackableIn(image, region);
  const oldBytes = region.disk.byteLength;

  // Whole mebibytes, except for what is as small as a floppy.
  const unit = oldBytes >= 4 * MiB ? MiB : 4096;
  const leastBytes = Math.min(volume?.smallest(unit) ?? oldBytes, oldBytes);
  const leastImage = arrangement ? arrangement.diskFor(leastBytes / sectorSize) * sectorSize : leastBytes;
  const smallest = Math.min(roundUp(leastImage, unit), Math.max(leastImage, disk.byteLength));
  const byteLength = String(size).toLowerCase() === "auto" ? smallest : parseSize(size, sectorSize);
  if (byteLength % sectorSize !== 0)
    throw invalidSetting(`the size must be a whole number of ${sectorSize}-byte sectors`);
  const type = region.fs?.traits().fs;
  const holds = (type && typeName(type)) ?? foreignVolumeIn(region)?.name ?? "unknown data";
  if (byteLength < leastImage) {
    const floor = volume?.floor?.(unit);
    const content = volume ? `the files of ${subject}` : `${subject}, which holds ${holds} and is never cut`;
    const why = floor ? `${subject}, since ${floor}` : content;
    throw new DiskwrightError(
      "ENOSPC",
      `${formatSize(byteLength)} is too small for ${why}; the smallest that works is --size ${sizeArgument(smallest)}`,
    );
  }
  const sectorCount = byteLength / sectorSize;
  const newBytes = arrangement ? arrangement.sectorsOn(sectorCount, leastBytes / sectorSize) * sectorSize : byteLength;
  const resized =
    newBytes === oldBytes && (region.fs?.byteLength ?? 0) > oldBytes - unit ? undefined : volume?.resized(newBytes);
  if (typeof resized === "string")
    throw new DiskwrightError("EINVAL", `${subject} cannot have ${formatSize(newBytes)}: ${resized}`);

  const newTable = arrangement?.tableWith(newBytes / sectorSize, typeFor(arrangement.chosen, resized), sectorCount);
  const [fault] = newTable ? addedFaults(newTable, table, sectorCount) : [];
  if (fault) throw new DiskwrightError("EINVAL", `the table would not be valid: ${fault.message}`);
  if (table && arrangement && !force) requireBlankTail(disk, table, arrangement.tailEnd, arrangement.tableTail);
  if (resized && !force) requireBlankSlack(disk, region);

  const moved = newTable?.partitions.filter(({ start }, index) => start !== table?.partitions[index]?.start) ?? [];
  const changes = [
    ...(byteLength === disk.byteLength
      ? []
      : [`Resized the image from ${formatSize(disk.byteLength)} to ${formatSize(byteLength)}`]),
    ...(region.partition && newBytes !== oldBytes
      ? [`Resized ${subject} from ${formatSize(oldBytes)} to ${formatSize(newBytes)}`]
      : []),
    ...(resized
      ? [
          `Resized its ${holds} volume${typeName(resized.type) === holds ? "" : `, which is now ${typeName(resized.type)}`}`,
        ]
      : []),
    ...moved.map(({ number, start }) => `Moved partition ${number} to sector ${start}`),
  ];
  const warnings = [...(resized?.warnings ?? [])];
  if (!volume && newBytes > oldBytes) {
    const advice = region.fs ? "extract its files, and build it anew" : "use that file system's own tool";
    warnings.push(`${subject} holds ${holds}, which has not grown with it; ${advice}`);
  }
  if (moved.length > 0)
    warnings.push("partitions have moved; a boot loader that has their sectors built in must be installed again");

  function* write(device: BlockDevice): Job<void> {
    const cache = new BufferCache();
    const target = cache.attach(device);
    const { byteOffset } = region;
    const behind =
      (arrangement?.tailEnd ?? 0) * sectorSize - (region.partition ? endOf(region.partition) * sectorSize : 0);
    const usage = resized && region.fs?.usage();
    const progress = startProgress(
      "copy",
      0,
      byteOffset + behind + (usage ? usage.totalBytes - usage.freeBytes : oldBytes),
    );
    const within = function* (
      start: number,
      length: number,
      work: (window: CachedDisk) => Job<void> | undefined,
    ): Job<void> {
      const window = cache.attach(new WindowDevice(device, start / device.sectorSize, length / device.sectorSize));
      yield* work(window) ?? [];
      window.writeBack();
      window.detach();
    };
    yield* copySparsely(disk, 0, target, 0, byteOffset + (resized ? 0 : oldBytes), progress);
    if (resized) yield* within(byteOffset, newBytes, (window) => (resized as Resized).write(window, progress));
    yield* copySparsely(disk, byteOffset + oldBytes, target, byteOffset + newBytes, behind, progress);
    for (const { start, sectors } of moved)
      yield* within(
        start * sectorSize,
        sectors * sectorSize,
        (window) => void relocateVolume(window, start * sectorSize),
      );
    if (table && newTable) writeTable(target, newTable, table);
    target.writeBack();
  }
  return { byteLength, changes, warnings, write };
}
