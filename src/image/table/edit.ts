// Jobs that change single partitions, and leave every other byte of the table as it is.

import { DiskwrightError, invalidSetting } from "../../base/error.js";
import { counted, formatSize, parseSectors, type Size, sizeArgument } from "../../base/size.js";
import { aVolumeOf } from "../../base/text.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { TableDraft } from "../../partition/draft.js";
import { describeExtent, sameExtent } from "../../partition/extents.js";
import { newProperties, type PropertySettings, withSettings } from "../../partition/properties.js";
import {
  containerOf,
  isExtended,
  isLogical,
  logicalsOf,
  type Partition,
  type PartitionTable,
  PRIMARY_SLOTS,
  parseDiskId,
} from "../../partition/table.js";
import type { VolumeSelector } from "../disk-image.js";
import { isBlank } from "../identify/blank.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { type TableChange, type TableOptions, TableTarget } from "./target.js";

/** The one that suits the volumes that `format` makes. On GPT it is basic data. */
export const DEFAULT_TYPE = "fat32";

export interface PartitionSettings extends PropertySettings {
  start?: Size | undefined;
  /** A size, or `rest`. When a partition is changed, `+` before a size adds it. */
  size?: Size | undefined;
}

export interface AddOptions extends TableOptions, PartitionSettings {
  number?: number | undefined;
  logical?: boolean | undefined;
}

export interface SetOptions extends TableOptions, PartitionSettings {
  diskId?: string | undefined;
}

export function isRest(size: Size): boolean {
  return /^(?:rest|\+)$/i.test(String(size).trim());
}

/** Undefined for all that there is room for. */
function parseLength(size: Size, sectorSize: number, present = 0): number | undefined {
  if (isRest(size)) return undefined;
  const text = String(size).trim();
  const sectors = text.startsWith("+")
    ? present + parseSectors(text.slice(1), sectorSize)
    : parseSectors(size, sectorSize);
  if (sectors < 1) throw invalidSetting(`a partition needs at least one sector, so its size cannot be ${size}`);
  return sectors;
}

/** A bare number is bytes everywhere else, but people who know fdisk mean sectors by it. */
function parseStart(start: Size, sectorSize: number): number {
  if (typeof start === "string" && /^\d+$/.test(start.trim()))
    throw invalidSetting(`a start of ${start} could be sectors or bytes; write ${start}s or ${start}B`);
  return parseSectors(start, sectorSize);
}

/** By number, GPT name or volume label. */
function select({ image }: TableTarget, { partitions }: PartitionTable, selector: VolumeSelector): Partition {
  const number = image?.anyRegion(selector).partition?.number;
  return partitions.find((partition) => partition.number === number) as Partition;
}

function describePlace(partition: Partition, { sectorSize }: PartitionTable): string {
  return `${formatSize(partition.sectors * sectorSize)}, ${describeExtent(partition)}`;
}

/** Numbers are what fstab and boot loaders go by, so no change to one passes in silence. */
function reportRenumbering({ report }: TableTarget, { table }: TableDraft, before: Map<Partition, Partition>): void {
  for (const partition of table.partitions) {
    const number = before.get(partition)?.number ?? partition.number;
    if (number !== partition.number) report.warnings.push(`partition ${number} is now number ${partition.number}`);
  }
}

function snapshot({ table }: TableDraft): Map<Partition, Partition> {
  return new Map(table.partitions.map((partition) => [partition, { ...partition }]));
}

function reportContainer({ report }: TableTarget, { table }: TableDraft, before: Map<Partition, Partition>): void {
  const container = containerOf(table);
  const old = container && before.get(container);
  if (!container || (old && sameExtent(old, container))) return;
  report.changes.push(
    `${old ? "Grew" : "Made"} the extended partition ${container.number}: ${describePlace(container, table)}`,
  );
}

function makeRoomForFifth(target: TableTarget, draft: TableDraft): void {
  const last = draft.lastOnDisk();
  const { number, start } = last;
  const blank = isBlank(target.disk, last, draft.table.sectorSize);
  draft.makeLastLogical(blank);
  if (last.start !== start)
    target.report.changes.push(`Moved the blank partition ${number}: ${describePlace(last, draft.table)}`);
  if (blank || target.options.force) return;
  throw new DiskwrightError(
    "ENOSPC",
    `all ${PRIMARY_SLOTS} slots of the MBR are taken; with --force, partition ${number} keeps its data but becomes the logical partition ${last.number}, and more can follow`,
  );
}

export function addPartition(disk: CachedDisk, options: AddOptions = {}): TableChange & { number: number } {
  const target = new TableTarget(disk, options);
  const draft = target.draft();
  const { table } = draft;
  const bare = table.partitions.length === 0 && !options.force ? markedVolume(disk) : undefined;
  if (bare) {
    const reason = `the table is empty, but the image holds a bare volume (${bare}); \`part init --force\` erases that`;
    throw new DiskwrightError("EEXIST", reason);
  }
  const { number, logical, size = "rest" } = options;
  const properties = newProperties(options, table.type, DEFAULT_TYPE);
  const start = options.start === undefined ? undefined : parseStart(options.start, table.sectorSize);
  const sectors = parseLength(size, table.sectorSize);
  const before = snapshot(draft);
  const mustBePrimary = logical === false || isExtended(properties.type) || (number ?? Infinity) <= PRIMARY_SLOTS;
  if (draft.isFull && !mustBePrimary) makeRoomForFifth(target, draft);
  const partition = draft.add(properties, { number, start, sectors, logical });

  const { changes, warnings } = target.report;
  changes.push(`Added partition ${partition.number}: ${describePlace(partition, table)}`);
  if (!isExtended(partition.type)) reportContainer(target, draft, before);
  reportRenumbering(target, draft, before);
  target.check(table, target.editableTable());
  if (!isBlank(target.disk, partition, table.sectorSize))
    warnings.push(`partition ${partition.number} covers data that was there before: an old volume, or a boot loader`);
  return { ...target.update(draft), number: partition.number };
}

/** The data stays where it is. */
export function deletePartitions(
  disk: CachedDisk,
  selectors: readonly VolumeSelector[],
  options: TableOptions = {},
): TableChange {
  const target = new TableTarget(disk, options);
  const draft = target.draft();
  const { table } = draft;
  const doomed = new Set(selectors.map((selector) => select(target, table, selector)));
  const container = containerOf(table);
  const inside = container && doomed.has(container) ? logicalsOf(table).filter((own) => !doomed.has(own)) : [];
  if (inside.length > 0 && !options.force) {
    const reason = `partition ${container?.number} contains ${counted(inside.length, "logical partition")}; use --force to delete all of them with it`;
    throw new DiskwrightError("ENOTEMPTY", reason);
  }
  for (const partition of [...doomed, ...inside])
    target.report.changes.push(`Deleted partition ${partition.number}: ${describePlace(partition, table)}`);
  const before = snapshot(draft);
  draft.remove([...doomed]);
  reportRenumbering(target, draft, before);
  return target.update(draft);
}

/** Only the table changes, so a volume must start where it did and end inside. */
function checkContentSurvives(target: TableTarget, old: Partition, own: Partition, sectorSize: number): void {
  if (target.options.force || isExtended(old.type) || (own.start === old.start && own.sectors >= old.sectors)) return;
  const fs = target.image?.region(old).fs;
  if (!fs && isBlank(target.disk, old, sectorSize)) return;
  const content = `partition ${old.number} holds ${fs ? aVolumeOf(fs.identity().type) : "data"}`;
  const refuse = (why: string): never => {
    throw new DiskwrightError("EINVAL", `${content}${why}; use --force to change the table all the same`);
  };
  if (own.start !== old.start) refuse(", which does not move with the partition's start");
  if (!fs) refuse(" whose length is unknown, and may be cut");
  else if (fs.byteLength > own.sectors * sectorSize) refuse(` of ${sizeArgument(fs.byteLength)}, which would be cut`);
}

function changePartition(
  target: TableTarget,
  draft: TableDraft,
  partition: Partition,
  settings: PartitionSettings,
): void {
  const { table } = draft;
  const before = snapshot(draft);
  const old = { ...partition };
  Object.assign(partition, withSettings(partition, settings, table.type));
  if (isExtended(partition.type) !== isExtended(old.type)) {
    const reason = `partition ${old.number} cannot ${isExtended(old.type) ? "stop being" : "become"} an extended one; delete it and add another`;
    throw new DiskwrightError("EINVAL", reason);
  }
  const start = settings.start === undefined ? old.start : parseStart(settings.start, table.sectorSize);
  const sectors = settings.size === undefined ? old.sectors : parseLength(settings.size, table.sectorSize, old.sectors);
  if (start !== old.start || sectors !== old.sectors) draft.move(partition, start, sectors);
  checkContentSurvives(target, old, partition, table.sectorSize);
  const place = sameExtent(old, partition) ? "" : `: ${describePlace(partition, table)}`;
  target.report.changes.push(`Changed partition ${old.number}${place}`);
  if (isLogical(table, partition)) reportContainer(target, draft, before);
}

/** Changes a partition, the disk's ID, or both. */
export function setPartition(disk: CachedDisk, selector: VolumeSelector | undefined, options: SetOptions): TableChange {
  const keys = ["type", "name", "uuid", "attributes", "bootable", "start", "size"] as const;
  const [given] = keys.filter((key) => options[key] !== undefined);
  if (given && selector === undefined) throw invalidSetting(`name the partition whose ${given} is to change`);
  if (!given && (selector !== undefined || options.diskId === undefined))
    throw invalidSetting(
      `say what to change: ${keys.map((key) => `--${key}`).join(", ")}, or --disk-id without a partition`,
    );
  const target = new TableTarget(disk, options);
  const draft = target.draft();
  if (selector !== undefined) changePartition(target, draft, select(target, draft.table, selector), options);
  if (options.diskId !== undefined) {
    draft.table.id = parseDiskId(options.diskId, draft.table.type);
    target.report.changes.push(`Set the disk ID to ${draft.table.id}`);
  }
  return target.update(draft);
}
