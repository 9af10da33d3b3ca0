// Makes an empty volume in a partition, or on a whole disk that has no table.

import type { ByteOrder } from "../../base/byte-order.js";
import { DiskwrightError, hasCode } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { KiB, parseSize, type Size, sizeArgument } from "../../base/size.js";
import { aVolumeOf } from "../../base/text.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../block/device.js";
import { clearRange } from "../../block/stream-writer.js";
import { BOOT_REGION_SECTORS } from "../../fs/exfat/geometry.js";
import { BACKUP_SECTOR, BOOT_BYTES } from "../../fs/fat/boot-sector.js";
import type { Environment, FileSystemType, VolumeIdentity, VolumeUsage } from "../../fs/file-system.js";
import type { InodeFacts, VolumePlan, VolumeRequest } from "../../fs/plan.js";
import { fileSystemNamed } from "../../fs/registry.js";
import { emptyDirectory } from "../../fs/source.js";
import type { Partition } from "../../partition/table.js";
import { FAT_TYPES, parsePartitionType } from "../../partition/types.js";
import { Digest } from "../../wasm/bytes.js";
import type { DiskImage, ImageOptions, Region, VolumeSelector } from "../disk-image.js";
import { isContainer } from "../disk-image.js";
import { environmentOf } from "../environment.js";
import { isErased, isZero } from "../identify/blank.js";
import { detectContainer } from "../identify/containers.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { setPartition } from "../table/edit.js";
import { type VolumeSite, writeVolume } from "./write-volume.js";

export interface FormatOptions extends ImageOptions {
  fs?: string | undefined;
  label?: string | undefined;
  serial?: string | undefined;
  clusterSize?: Size | undefined;
  inodes?: number | undefined;
  /** Milliseconds since 1970, for a root that has a time. */
  time?: number | undefined;
  /** Destroy what is there. */
  force?: boolean | undefined;
}

export interface FormatTarget {
  path: string;
  disk: CachedDisk;
  /** Throws if the disk holds neither a table nor a volume. */
  image: DiskImage;
}

export interface FormatResult {
  volume: VolumeIdentity & VolumeUsage & Partial<InodeFacts>;
  /** What was there before. */
  replaced: string | null;
  /** The new one, if it had to change. */
  partitionType: string | null;
}

/** Every file system in common use has its signature this near the start. */
const SIGNATURE_BYTES = 128 * KiB;

/**
 * What a FAT volume is recognised by: its boot sector, a floppy's media byte, and the backup at each sector size.
 * Cleared in this order, none takes anything that a volume found by a later one needs.
 */
const LANDMARKS = [
  0,
  BOOT_BYTES,
  ...[BACKUP_SECTOR, BOOT_REGION_SECTORS].flatMap((sector) => SECTOR_SIZES.map((size) => sector * size)),
];

/** MBR types that name a file system, and so must agree with the volume. Others, such as ESP, name a purpose. */
const FILE_SYSTEM_TYPES: Record<string, string> = { ...FAT_TYPES, "0x07": "exfat", "0x83": "linux" };

function imageIfAny(target: FormatTarget, selector: VolumeSelector | undefined, force = false): DiskImage | undefined {
  try {
    return target.image;
  } catch (error) {
    // The refusal of a container says how to make an image of it.
    if (selector === undefined && hasCode(error, "EMEDIUMTYPE") && (force || !detectContainer(target.disk)))
      return undefined;
    throw error;
  }
}

function describeOccupant({ fs, disk }: Region): string | undefined {
  if (fs) {
    const { type, label } = fs.identity();
    return `${aVolumeOf(type)}${label && ` labelled "${label}"`}`;
  }
  const marked = markedVolume(disk);
  if (marked) return `a volume of type ${marked}`;
  const container = detectContainer(disk);
  if (container) return `${container.name} data`;
  return isZero(disk, 0, SIGNATURE_BYTES) || isErased(disk, 0, SIGNATURE_BYTES) ? undefined : "data of an unknown kind";
}

/** The new volume is for the same board as the old one, and that board would destroy one of the other order. */
function inheritedOrder(disk: CachedDisk, type: FileSystemType, environment: Environment): ByteOrder | undefined {
  if (type.probe(disk) === undefined) return undefined;
  const { byteOrder } = type.mount(disk, environment).traits();
  if (byteOrder !== "unknown") return byteOrder;
  const reason = "the volume that is there does not tell its byte order, and the board would destroy one of the other";
  throw new DiskwrightError("EINVAL", `${reason}; give the target's, little or big, with --byte-order or byteOrder`);
}

/** An empty volume that fills the disk. */
export function planEmptyVolume(
  disk: CachedDisk,
  request: Omit<VolumeRequest, "content">,
  environment: Environment,
): VolumePlan {
  const { fs, sectorSize, formattedAt = 0 } = request;
  const type = fileSystemNamed(fs);
  const byteOrder = environment.byteOrder ?? (type.hasByteOrder ? inheritedOrder(disk, type, environment) : undefined);
  const plan = type
    .plan({ ...request, formattedAt, content: emptyDirectory("", formattedAt) }, { ...environment, byteOrder })
    .layOut(Math.floor(disk.byteLength / sectorSize), undefined);
  if (!("reason" in plan)) return plan;
  const size = plan.workingSectors && `a size of ${sizeArgument(plan.workingSectors * sectorSize)} would work`;
  throw new DiskwrightError("ENOSPC", `${plan.reason}; ${[size, plan.alternative].filter(Boolean).join(", or ")}`);
}

function planFor(disk: CachedDisk, sectorSize: number, options: FormatOptions): VolumePlan {
  const { fs = "fat", label, serial, inodes, time: formattedAt } = options;
  const clusterSize = options.clusterSize === undefined ? undefined : parseSize(options.clusterSize, sectorSize);
  return planEmptyVolume(
    disk,
    { fs, sectorSize, label, serial, clusterSize, inodes, formattedAt },
    environmentOf(options),
  );
}

function newTypeFor(partition: Partition | undefined, { partitionType }: VolumePlan): string | null {
  const named = FILE_SYSTEM_TYPES[partition?.type ?? ""];
  if (named === undefined || named === partitionType) return null;
  const type = parsePartitionType(partitionType, "mbr");
  return type === partition?.type ? null : type;
}

/** Neither a cut nor a leftover signature may let the old volume seem to be there, once any of it has gone. */
function eraseOldVolume(disk: CachedDisk, { sparing }: VolumePlan): void {
  const landmarks = LANDMARKS.filter((landmark) => landmark + BOOT_BYTES <= disk.byteLength);
  const isBootSector = (byteOffset: number): boolean =>
    disk.readBytes(byteOffset + BOOT_BYTES - 2, new Uint8Array(2)).join() === [0x55, 0xaa].join();
  // On blank flash, zeros would only use up pages.
  const spare = (sparing && !markedVolume(disk) && !landmarks.some(isBootSector)) || isErased(disk, 0, SIGNATURE_BYTES);
  // Any new volume sets the first two anyway.
  for (const byteOffset of spare ? landmarks.slice(0, 2) : landmarks) {
    clearRange(disk, byteOffset, BOOT_BYTES);
    disk.sync();
  }
  if (spare) return;
  clearRange(disk, 0, Math.min(SIGNATURE_BYTES, disk.byteLength));
  disk.sync();
}

/** A plan ends with its boot sectors still in the cache. All that they describe must be on the medium before them. */
function withBootSectorsLast(plan: VolumePlan): VolumePlan {
  const { sectorCount, usage, partitionType } = plan;
  return {
    sectorCount,
    usage,
    partitionType,
    *write(output) {
      const identity = yield* plan.write(output);
      output.disk.device.flush();
      return identity;
    },
  };
}

/** Writes the volume over whatever is there. Its serial number derives from `seed`, unless the plan has one. */
export function* replaceVolume(
  plan: VolumePlan,
  place: Pick<VolumeSite, "disk" | "image" | "byteOffset">,
  seed: unknown[],
): Job<VolumeIdentity & VolumeUsage> {
  const { disk } = place;
  eraseOldVolume(disk, plan);
  const digest = new Digest(disk.engine);
  digest.addText(JSON.stringify(seed));
  const site = { ...place, blank: false, digest, progress: startProgress("copy") };
  const identity = yield* writeVolume(withBootSectorsLast(plan), site);
  disk.sync();
  return { ...identity, ...plan.usage };
}

export function* formatVolume(
  target: FormatTarget,
  selector: VolumeSelector | undefined,
  options: FormatOptions,
): Job<FormatResult> {
  const image = imageIfAny(target, selector, options.force);
  const region = image?.anyRegion(selector) ?? {
    partition: undefined,
    byteOffset: 0,
    disk: target.disk,
    fs: undefined,
  };
  const { partition, disk, byteOffset } = region;
  const details = { operation: "format", path: partition ? `${target.path}:${partition.number}` : target.path };
  if (isContainer(region))
    throw new DiskwrightError("EINVAL", "only contains other partitions, numbered from 5", details);
  image?.requireOwnSpace(region);
  const sectorSize =
    image?.table?.sectorSize ?? options.sectorSize ?? Math.min(Math.max(image?.sectorSize ?? 512, 512), 4096);
  const plan = planFor(disk, sectorSize, options);
  const replaced = describeOccupant(region) ?? null;
  if (replaced && !options.force)
    throw new DiskwrightError("EEXIST", `holds ${replaced}; use --force to destroy it`, details);

  const volume = yield* replaceVolume(plan, { disk, image: target.disk, byteOffset }, [
    image?.table?.id,
    partition?.uuid,
  ]);
  const partitionType = newTypeFor(partition, plan);
  if (partitionType)
    setPartition(target.disk, partition?.number, { type: partitionType, sectorSize, image: target.path });
  return { volume: { ...volume, ...plan.facts }, replaced, partitionType };
}
