// Jobs that lay out a whole table: an empty one, one divided by weights, and one from a script.

import { DiskwrightError, invalidSetting } from "../../base/error.js";
import { counted, formatSize, MiB, sizeArgument } from "../../base/size.js";
import { typeName } from "../../base/text.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { checkSectorSize } from "../../block/device.js";
import { gptLimits, newGptSteps } from "../../partition/gpt.js";
import { drawIds } from "../../partition/ids.js";
import { BOOT_CODE_BYTES, MBR_SECTOR_LIMIT, mbrSteps, RECORD_BYTES, readRecord } from "../../partition/mbr.js";
import { newProperties } from "../../partition/properties.js";
import type { Script } from "../../partition/script-syntax.js";
import { scriptEntryCount, scriptSectorSize, scriptTableType, tableFromScript } from "../../partition/script-table.js";
import { writeInOrder } from "../../partition/steps.js";
import {
  isExtended,
  logicalsOf,
  type Partition,
  type PartitionTable,
  parseDiskId,
  type TableType,
} from "../../partition/table.js";
import { isErased, isZero } from "../identify/blank.js";
import { detectContainer } from "../identify/containers.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { DEFAULT_TYPE } from "./edit.js";
import { eraseBareVolume, eraseMarks, staleGptHeaders } from "./leftovers.js";
import { type TableChange, type TableOptions, TableTarget } from "./target.js";

export interface NewTableOptions extends TableOptions {
  /** By default the kind that the disk has, or else MBR. */
  table?: TableType | undefined;
  /** By default derived from the table. */
  diskId?: string | undefined;
}

export interface SplitOptions extends NewTableOptions {
  /** One for all partitions, or one for each. */
  types?: readonly string[] | undefined;
}

type Shape = Pick<PartitionTable, "type" | "sectorSize"> & { entryCount?: number | undefined };

function shapeFor({ image, disk, options }: TableTarget, type?: TableType, sectorSize?: number): Shape {
  const size = sectorSize ?? options.sectorSize ?? image?.table?.sectorSize ?? disk.device.sectorSize;
  if (checkSectorSize(size) < disk.device.sectorSize)
    throw new DiskwrightError("EINVAL", `the device's sectors have ${disk.device.sectorSize} bytes, not ${size}`);
  return { type: type ?? image?.table?.type ?? "mbr", sectorSize: size };
}

/** A volume's boot sector can pass for an empty MBR. */
function isVolumeInDisguise({ image, disk }: TableTarget): boolean {
  return image?.table?.partitions.length === 0 && markedVolume(disk) !== undefined;
}

/** What a new table would destroy. Boot code alone is not at risk. */
function occupant(target: TableTarget): string | undefined {
  const { image, disk } = target;
  const table = image?.table;
  if (table && !isVolumeInDisguise(target)) {
    const count = counted(table.partitions.length, "partition");
    return `${table.type === "gpt" ? "a GPT" : "an MBR"} with ${table.partitions.length > 0 ? count : "no partitions"}`;
  }
  const volume = markedVolume(disk) ?? typeName(image?.region(undefined).fs?.identity().type ?? "");
  if (volume) return `a bare volume (${volume})`;
  const container = detectContainer(disk);
  if (container) return `${container.name} data, not a raw disk image`;
  const blank =
    disk.byteLength < RECORD_BYTES ||
    (readRecord(disk)
      .subarray(BOOT_CODE_BYTES)
      .every((byte) => byte === 0) &&
      isZero(disk, RECORD_BYTES, MiB));
  return blank || isErased(disk, 0, MiB) ? undefined : "data of an unknown kind";
}

function checkVacant(target: TableTarget): void {
  const what = target.options.force ? undefined : occupant(target);
  if (what) throw new DiskwrightError("EEXIST", `already holds ${what}; use --force to write a new table all the same`);
}

function emptyTable(target: TableTarget, { type, sectorSize, entryCount }: Shape): PartitionTable {
  const sectorCount = target.sectorCount(sectorSize);
  const limits = type === "gpt" ? gptLimits(sectorCount, sectorSize, entryCount) : undefined;
  const missing = limits ? limits.firstUsable - limits.lastUsable : 2 - sectorCount;
  if (missing > 0) {
    const least = sizeArgument((sectorCount + missing) * sectorSize);
    const reason = `an image of ${formatSize(target.disk.byteLength)} is too small for ${type.toUpperCase()}, which needs a size of ${least}`;
    throw new DiskwrightError("ENOSPC", reason);
  }
  if (type === "mbr" && sectorCount > MBR_SECTOR_LIMIT) {
    const reach = formatSize(MBR_SECTOR_LIMIT * sectorSize);
    target.report.warnings.push(`an MBR reaches only the first ${reach} of the image; GPT reaches all of it`);
  }
  if (type === "mbr" && sectorSize !== target.disk.device.sectorSize) {
    const advice = `give --sector-size ${sectorSize} to every command until a partition is formatted`;
    target.report.warnings.push(`an MBR does not record its sector size: ${advice}`);
  }
  return { type, id: "", sectorSize, partitions: [], ...(limits && { limits }) };
}

/** The table on the disk, if it can stay and only have its partitions replaced. A table without any is not a loss. */
function tableToKeep(target: TableTarget, { type, sectorSize, entryCount }: Shape): PartitionTable | undefined {
  const present = target.isEditable && !isVolumeInDisguise(target) ? target.editableTable() : undefined;
  if (present?.partitions.length !== 0) checkVacant(target);
  const sameCount = entryCount === undefined || entryCount === present?.limits?.entryCount;
  return present?.type === type && present.sectorSize === sectorSize && sameCount ? present : undefined;
}

function writeNew(target: TableTarget, table: PartitionTable): TableChange {
  const { disk } = target;
  drawIds(disk, table);
  target.check(table, undefined);
  if (target.image?.table) eraseMarks(disk);
  else eraseBareVolume(disk);
  const steps = table.type === "gpt" ? newGptSteps(disk, table) : mbrSteps(disk, table);
  // The old table stays readable until the new one is.
  writeInOrder(disk, [...steps, staleGptHeaders(disk, steps)]);
  return { ...target.report, sectorSize: table.sectorSize };
}

/**
 * Takes out first what does not stay. Records are written one at a time, so a power cut could otherwise leave a chain
 * that is half old and half new, with partitions that overlap.
 */
function withoutOutgoing(target: TableTarget, table: PartitionTable, kept: PartitionTable): TableTarget {
  if (logicalsOf(kept).length === 0 || logicalsOf(table).length === 0) return target;
  const draft = target.draft(kept);
  const successor = (old: Partition): Partition | undefined =>
    table.partitions.find((own) => own.start === old.start && !isExtended(own.type));
  const data = draft.table.partitions.filter(({ type }) => !isExtended(type));
  if (data.every((old) => (successor(old)?.sectors ?? 0) >= old.sectors)) return target;
  target.check(table, kept);
  draft.remove(data.filter((old) => !successor(old)));
  for (const old of data) old.sectors = Math.min(old.sectors, successor(old)?.sectors ?? 0);
  writeInOrder(target.disk, mbrSteps(target.disk, draft.finish(), kept));
  const rest = new TableTarget(target.disk, { ...target.options, sectorSize: table.sectorSize });
  Object.assign(rest.report, target.report);
  return rest;
}

function write(target: TableTarget, table: PartitionTable, kept: PartitionTable | undefined): TableChange {
  const count = table.partitions.filter(({ type }) => !isExtended(type)).length;
  const content = count > 0 ? counted(count, "partition") : "no partitions";
  target.report.changes.push(`Made ${table.type === "gpt" ? "a GPT" : "an MBR"} with ${content}`);
  return kept ? withoutOutgoing(target, table, kept).update({ table, finish: () => table }) : writeNew(target, table);
}

function withId(table: PartitionTable, diskId: string | undefined): PartitionTable {
  return diskId === undefined ? table : { ...table, id: parseDiskId(diskId, table.type) };
}

export function initTable(disk: CachedDisk, options: NewTableOptions = {}): TableChange {
  const target = new TableTarget(disk, options);
  const table = withId(emptyTable(target, shapeFor(target, options.table)), options.diskId);
  checkVacant(target);
  return write(target, table, undefined);
}

export function splitDisk(disk: CachedDisk, weights: readonly number[], options: SplitOptions = {}): TableChange {
  const { types = [DEFAULT_TYPE] } = options;
  if (weights.length === 0 || weights.some((weight) => !(weight > 0 && Number.isFinite(weight))))
    throw invalidSetting("each partition needs a weight above 0, as in 1 2 1");
  if (types.length !== 1 && types.length !== weights.length)
    throw invalidSetting(
      `there are ${counted(types.length, "type")} for ${counted(weights.length, "partition")}; give one for all, or one for each`,
    );
  const target = new TableTarget(disk, options);
  const shape = shapeFor(target, options.table);
  const properties = weights.map((_, index) =>
    newProperties({ type: types[index] ?? types[0] }, shape.type, DEFAULT_TYPE),
  );
  if (properties.some(({ type }) => isExtended(type)))
    throw invalidSetting("an extended partition takes no weight: one is made when there are more than four partitions");
  const kept = tableToKeep(target, shape);
  const draft = target.draft(withId({ ...(kept ?? emptyTable(target, shape)), partitions: [] }, options.diskId));
  draft.divide(properties.map((own, index) => ({ properties: own, weight: weights[index] as number })));
  return write(target, draft.finish(), kept);
}

export function applyScript(disk: CachedDisk, script: Script, options: TableOptions = {}): TableChange {
  const target = new TableTarget(disk, options);
  const shape = shapeFor(target, scriptTableType(script), scriptSectorSize(script, options.sectorSize));
  if (shape.type === "gpt") shape.entryCount = scriptEntryCount(script);
  const former = tableToKeep(target, shape);
  const table = tableFromScript(script, {
    empty: { ...(former ?? emptyTable(target, shape)), partitions: [] },
    sectorCount: target.sectorCount(shape.sectorSize),
    alignment: target.chosenAlignment(shape.sectorSize),
    former,
  });
  return write(target, table, former);
}
