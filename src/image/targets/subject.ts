// What rules are applied to. An image and the plan of a build both take this form, so one set of rules serves both.

import { DiskwrightError } from "../../base/error.js";
import type { DiskFileSystem } from "../../fs/file-system.js";
import type { Traits } from "../../fs/traits.js";
import { decodeEntries, isUsed, PROTECTIVE_TYPE, readRecord } from "../../partition/mbr.js";
import { containerOf, isExtended, mbrTypeName, type Partition, type PartitionTable } from "../../partition/table.js";
import type { DiskImage, Region } from "../disk-image.js";
import { isContainer } from "../disk-image.js";
import { foreignVolumeOn } from "../identify/foreign-volumes.js";
import { type Files, filesOfVolume } from "./files.js";

export interface Facts extends Traits {
  table?: "none" | "mbr" | "gpt" | "hybrid" | undefined;
  /** Of the first entry of the MBR, protective or not. */
  firstType?: string | undefined;
  containerType?: string | undefined;
  containerNumber?: number | undefined;
  /** Without the extended one. */
  partitionCount?: number | undefined;
  diskBytes?: number | undefined;
  diskSectorSize?: number | undefined;
  /** The rest are a volume's. */
  number?: number | undefined;
  /** Its place among the partitions, from 1, without the extended one. */
  position?: number | undefined;
  type?: string | undefined;
  /** Such as `fat16` and `iso9660`; `none` if there is no known one. */
  fs?: string | undefined;
  label?: string | undefined;
  sectorSize?: number | undefined;
  clusterSize?: number | undefined;
  freeBytes?: number | undefined;
}

export interface SubjectVolume {
  /** With those of the disk. */
  facts: Facts;
  /** Absent if it cannot be opened. */
  files?: Files | undefined;
}

export interface Subject {
  /** What commands call the image. */
  name: string;
  facts: Facts;
  /** What Linux calls each partition's PARTUUID, in lower case. */
  partitionIds: readonly string[];
  volumes: readonly SubjectVolume[];
}

export function tableFacts(table: PartitionTable | undefined): Facts {
  if (!table) return { table: "none" };
  return {
    table: table.type,
    firstType: table.type === "gpt" ? mbrTypeName(PROTECTIVE_TYPE) : table.partitions[0]?.type,
    containerType: containerOf(table)?.type,
    containerNumber: containerOf(table)?.number,
    partitionCount: table.partitions.filter(({ type }) => !isExtended(type)).length,
  };
}

export function partitionFacts(table: PartitionTable | undefined, partition: Partition | undefined): Facts {
  if (!table || !partition) return {};
  const upToIt = table.partitions.filter(({ number, type }) => number <= partition.number && !isExtended(type));
  return { number: partition.number, position: upToIt.length, type: partition.type };
}

export function partitionIdsOf(table: PartitionTable | undefined): string[] {
  return (table?.partitions ?? []).map(({ number, uuid }) =>
    (uuid ?? `${table?.id.slice(2)}-${number.toString(16).padStart(2, "0")}`).toLowerCase(),
  );
}

/** What damage hides stays unknown. The volume's own check reports the damage. */
function unlessDamaged(read: () => Facts): Facts {
  try {
    return read();
  } catch (error) {
    if (error instanceof DiskwrightError) return {};
    throw error;
  }
}

function formatFacts(fs: DiskFileSystem): Facts {
  const identity = unlessDamaged(() => {
    const { type, label } = fs.identity();
    return { fs: type, label: label === "" && fs.list(fs.root).damage ? undefined : label };
  });
  return { ...identity, ...unlessDamaged(() => fs.usage()), ...unlessDamaged(() => fs.traits()) };
}

/** `around` are the facts of its disk and its partition. */
export function volumeIn({ disk, fs }: Region, around: Facts): SubjectVolume {
  if (fs) return { facts: { ...around, ...formatFacts(fs) }, files: filesOfVolume(fs) };
  const foreign = foreignVolumeOn(disk);
  return { facts: { ...around, fs: foreign?.type ?? "none", label: foreign?.label, bootLabel: "" } };
}

function hybridFacts({ table, disk }: DiskImage): Facts {
  const entries = table?.type === "gpt" ? (decodeEntries(readRecord(disk))?.filter(isUsed) ?? []) : [];
  const [first] = entries;
  const hybrid = first && entries.some(({ type }) => type !== PROTECTIVE_TYPE);
  return hybrid ? { table: "hybrid", firstType: mbrTypeName(first.type) } : {};
}

export function subjectOf(image: DiskImage, only?: Region): Subject {
  const { name, table, disk, sectorSize } = image;
  const facts = { ...tableFacts(table), ...hybridFacts(image), diskBytes: disk.byteLength, diskSectorSize: sectorSize };
  const volumes = (only ? [only] : image.regions())
    .filter((region) => !isContainer(region))
    .map((region) => volumeIn(region, { ...facts, ...partitionFacts(table, region.partition) }));
  return { name, facts, partitionIds: partitionIdsOf(table), volumes };
}
