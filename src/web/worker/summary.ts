// What the page always shows of the open image.

import { DiskwrightError } from "../../base/error.js";
import { formatSize } from "../../base/size.js";
import { typeName } from "../../base/text.js";
import { attempt } from "../../fs/salvage.js";
import { describeImage, type VolumeInfo } from "../../image/describe.js";
import type { DiskImage, Region } from "../../image/disk-image.js";
import { isExtended } from "../../partition/table.js";
import type { WorkingCopy } from "./working-copy.js";

/** A partition's number, or null for the volume of an image without a table. */
export type VolumeId = number | null;

export interface VolumeSummary {
  id: VolumeId;
  title: string;
  /** Its file system, or else its partition's type. */
  kind: string;
  bytes: number;
  /** From 0 to 1; null if it is not known. */
  used: number | null;
  freeBytes: number | null;
  /** Why its files cannot be shown. */
  closed: string | null;
}

export interface Summary {
  name: string;
  facts: string;
  volumes: VolumeSummary[];
  warnings: string[];
  /** Its start is so damaged that only the check can make anything of it. */
  isWreck: boolean;
  /** Why, if the fault lies with the user's file and not with what is in it. */
  unreadable?: string;
  history: string[];
  isSaved: boolean;
}

function summariseVolume(image: DiskImage, region: Region, info: VolumeInfo | null, fallback: string): VolumeSummary {
  const { partition, disk } = region;
  const { totalBytes = null, freeBytes = null } = info ?? {};
  const volume = attempt(() => image.volume(partition?.number));
  return {
    id: partition?.number ?? null,
    title: info?.label || partition?.name || (partition ? `Partition ${partition.number}` : "Volume"),
    kind: info ? typeName(info.type) : fallback,
    bytes: partition ? partition.sectors * image.sectorSize : disk.byteLength,
    used: totalBytes && freeBytes !== null ? 1 - freeBytes / totalBytes : null,
    freeBytes,
    closed: volume instanceof DiskwrightError ? volume.reason : null,
  };
}

function describe({ image, byteLength }: WorkingCopy): Pick<Summary, "facts" | "volumes" | "warnings"> {
  const { table, partitions, volume, warnings } = describeImage(image, byteLength);
  const volumes = image.regions().flatMap((region, index) => {
    const partition = partitions[index];
    if (!partition) return summariseVolume(image, region, volume, "Unknown");
    if (isExtended(partition.type)) return [];
    return summariseVolume(image, region, partition.volume, partition.typeName ?? partition.type);
  });
  return {
    facts: `${formatSize(byteLength)}, ${table?.type.toUpperCase() ?? "no partition table"}`,
    volumes,
    warnings,
  };
}

export function summarise(copy: WorkingCopy): Summary {
  const { name, history, isSaved } = copy;
  const found = attempt(() => describe(copy));
  if (!(found instanceof DiskwrightError)) return { name, history, isSaved, isWreck: false, ...found };
  const wreck = { name, history, isSaved, isWreck: true, facts: formatSize(copy.byteLength), volumes: [] };
  if (found.code === "EIO") return { ...wreck, warnings: [], unreadable: found.reason };
  return { ...wreck, warnings: found.code === "EMEDIUMTYPE" ? [] : [found.reason] };
}
