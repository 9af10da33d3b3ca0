// Finds the structures whose fields can be labelled. The disk may be in any state: no step needs it to open.

import { DiskwrightError } from "../../base/error.js";
import { roundDown } from "../../base/size.js";
import type { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../block/device.js";
import { damagedFatStructures, strayFatStructure } from "../../fs/fat/view/structures.js";
import { superblockStructures } from "../../fs/rfs/view/structures.js";
import type { Span, Structures } from "../../fs/structures.js";
import { RECORD_BYTES, readRecord } from "../../partition/mbr.js";
import { DiskImage, type ImageOptions, isContainer, type Region } from "../disk-image.js";
import { environmentOf } from "../environment.js";
import { detectContainer } from "../identify/containers.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { type ByteSource, diskOn } from "./byte-source.js";
import { gptCopyStructures, gptStructures, isGptHeader } from "./gpt-fields.js";
import { labelMbr, mbrStructures, resemblesMbr } from "./mbr-fields.js";

export interface ByteRange {
  offset: number;
  /** Without it, the range ends with its first sector. */
  length: number | undefined;
}

export function shifted(structures: Structures, distance: number): Structures {
  return structures.map((structure) => ({
    ...structure,
    offset: structure.offset + distance,
    fields: structure.fields.map((field) => ({ ...field, offset: field.offset + distance })),
  }));
}

function imageIfAny(cache: BufferCache, disk: CachedDisk, options: ImageOptions): DiskImage | undefined {
  try {
    return new DiskImage(cache, disk, "image", options);
  } catch (error) {
    if (error instanceof DiskwrightError) return undefined;
    throw error;
  }
}

/** The structures in some bytes, which are taken for a disk. */
export class StructureFinder {
  private readonly disk: CachedDisk;
  private readonly image: DiskImage | undefined;
  private readonly options: ImageOptions;

  constructor(source: ByteSource, options: ImageOptions) {
    const { cache, disk } = diskOn(source);
    this.disk = disk;
    this.image = imageIfAny(cache, disk, options);
    this.options = options;
  }

  get sectorSize(): number {
    return this.options.sectorSize ?? this.image?.sectorSize ?? RECORD_BYTES;
  }

  /** For people: what it is, if that is known and has no structures to label. */
  get foreignName(): string | undefined {
    return detectContainer(this.disk)?.name ?? markedVolume(this.disk);
  }

  /** The table, or the boot sectors of a bare volume. */
  own(span?: Span): Structures {
    const { disk, image, options } = this;
    if (disk.byteLength === 0 || (!image && detectContainer(disk))) return [];
    const table = image?.table;
    const fs = table ? undefined : image?.region(undefined).fs;
    if (fs) return fs.structures(span);
    // A boot sector that is too damaged to mount passes for an MBR that is empty, or that lists the volume itself.
    const listsPartitions = resemblesMbr(readRecord(disk)) || table?.partitions.some(({ start }) => start > 0);
    if (table?.type !== "gpt" && !listsPartitions) {
      const damaged = this.ofWreck(disk);
      if (damaged.length > 0) return damaged;
    }
    const sizes = options.sectorSize || table?.type === "gpt" ? [this.sectorSize] : SECTOR_SIZES;
    const gpt = sizes.map((size) => gptStructures(disk, size)).find(({ length }) => length > 0) ?? [];
    const hasMbr = table || gpt.length > 0 || listsPartitions;
    return hasMbr ? [...mbrStructures(disk, this.sectorSize), ...gpt] : [];
  }

  /** Those of the table and of the volumes in it that lie in the range, in the order of the disk. */
  within({ offset, length }: ByteRange): Structures {
    const { image, sectorSize } = this;
    const end = length === undefined ? roundDown(offset, sectorSize) + sectorSize : offset + length;
    const inVolumes = (image?.table ? image.regions() : [])
      .filter(({ byteOffset, disk }) => byteOffset < end && offset < byteOffset + disk.byteLength)
      .flatMap((region) =>
        shifted(
          this.ofVolume(region, { start: offset - region.byteOffset, end: end - region.byteOffset }),
          region.byteOffset,
        ),
      );
    const found = [...this.own({ start: offset, end }), ...inVolumes].filter(
      (one) => one.offset < end && offset < one.offset + one.length,
    );
    const first = roundDown(offset, RECORD_BYTES);
    const stray = found.some((one) => one.offset < first + RECORD_BYTES) ? [] : this.strayAt(first);
    return [...stray, ...found].sort((left, right) => left.offset - right.offset);
  }

  private ofVolume(region: Region, span: Span): Structures {
    if (region.fs) return region.fs.structures(span);
    return isContainer(region) ? [] : this.ofWreck(region.disk);
  }

  private ofWreck(disk: CachedDisk): Structures {
    const superblock = superblockStructures(disk);
    return superblock.length > 0 ? superblock : damagedFatStructures(disk, environmentOf(this.options).codePage);
  }

  /** What a sector looks like, such as the boot sector of a partition whose entry is lost. */
  private strayAt(offset: number): Structures {
    const { disk, sectorSize } = this;
    if (offset >= disk.byteLength) return [];
    const bytes = readRecord(disk, offset);
    if (isGptHeader(bytes)) return gptCopyStructures(disk, "GPT", offset, sectorSize).slice(0, 1);
    const fat = strayFatStructure(bytes, offset, environmentOf(this.options).codePage);
    if (fat) return [fat];
    return resemblesMbr(bytes) ? [labelMbr("MBR or extended boot record", offset, bytes, sectorSize)] : [];
  }
}
