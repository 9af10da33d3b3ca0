// A disk whose partition table is about to be changed or replaced: what it holds, and the checks that every change passes.

import { DiskwrightError, hasCode, invalidSetting } from "../../base/error.js";
import { parseSize, type Size } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { TableDraft } from "../../partition/draft.js";
import { endOf } from "../../partition/extents.js";
import { addedFaults } from "../../partition/faults.js";
import { type EditableGpt, editableGpt, gptHeaderSectors } from "../../partition/gpt.js";
import { drawIds } from "../../partition/ids.js";
import { mbrSteps } from "../../partition/mbr.js";
import { writeInOrder } from "../../partition/steps.js";
import { ALIGNMENT_BYTES, isExtended, type PartitionTable } from "../../partition/table.js";
import { DiskImage, type ImageOptions } from "../disk-image.js";
import { isZero } from "../identify/blank.js";
import { containerRefusal, detectContainer } from "../identify/containers.js";
import { forgetStaleVolume } from "./leftovers.js";
import { noTableReason } from "./list.js";

export interface TableOptions extends ImageOptions {
  /** What messages call the image. */
  image?: string | undefined;
  /** Allows what would lose data. */
  force?: boolean | undefined;
  /** The boundary on which partitions start unless told where: 1 MiB by default. */
  align?: Size | undefined;
}

/** What an edit has to say for itself. */
export interface TableChange {
  /** One sentence for each thing that was done. */
  changes: string[];
  warnings: string[];
  /** The table's. An MBR without volumes does not show it. */
  sectorSize: number;
}

/** Writing the table from its good copy mends these, or leaves them no worse. */
const HARMLESS_DEFECTS = [
  "gpt-image-grown",
  "gpt-primary-damaged",
  "gpt-backup-damaged",
  "gpt-copies-differ",
  "gpt-hybrid-mismatch",
];

/** A view of what has been written back to `disk` so far, with a cache of its own. */
export function viewOf(disk: CachedDisk, name: string, options: ImageOptions): DiskImage {
  return DiskImage.on(disk.device, name, options);
}

function openIfKnown(disk: CachedDisk, options: TableOptions): DiskImage | undefined {
  try {
    return viewOf(disk, options.image ?? "image", options);
  } catch (error) {
    if (hasCode(error, "EMEDIUMTYPE")) return undefined;
    throw error;
  }
}

export class TableTarget {
  readonly disk: CachedDisk;
  readonly options: TableOptions;
  /** As it was before the change. Absent if the disk holds neither a table nor a volume. */
  readonly image: DiskImage | undefined;
  readonly report: Omit<TableChange, "sectorSize"> = { changes: [], warnings: [] };
  private readonly gpt: EditableGpt | undefined;
  private readonly movesBackup: boolean;

  constructor(disk: CachedDisk, options: TableOptions) {
    disk.writeBack();
    this.disk = disk;
    this.options = options;
    this.image = openIfKnown(disk, options);
    const table = this.image?.table;
    this.gpt = table?.type === "gpt" ? editableGpt(disk, table.sectorSize) : undefined;
    this.movesBackup = table !== undefined && this.gpt !== undefined && this.canMoveBackup(table, this.gpt);
  }

  /** Whether there is a table that can be changed without spreading damage. */
  get isEditable(): boolean {
    const { table, defects = [] } = this.image ?? {};
    if (!table || defects.some(({ code }) => !HARMLESS_DEFECTS.includes(code))) return false;
    return table.type === "gpt"
      ? this.gpt !== undefined
      : table.partitions.filter(({ type }) => isExtended(type)).length < 2;
  }

  sectorCount(sectorSize: number): number {
    return Math.floor(this.disk.byteLength / sectorSize);
  }

  /** In sectors; undefined unless the user chose one. */
  chosenAlignment(sectorSize: number): number | undefined {
    const { align } = this.options;
    if (align === undefined) return undefined;
    const bytes = parseSize(align, sectorSize);
    if (bytes > 0 && bytes % sectorSize === 0) return bytes / sectorSize;
    throw invalidSetting(
      `the alignment must be a whole number of ${sectorSize}-byte sectors, such as 4K, 4M or 1s, not ${align}`,
    );
  }

  /** The table as it is, but with the room that a grown image has gained. */
  editableTable(): PartitionTable {
    const { table, defects = [] } = this.image ?? {};
    if (!table) {
      const container = !this.image && detectContainer(this.disk);
      if (container)
        throw new DiskwrightError("EMEDIUMTYPE", containerRefusal(container, this.options.image ?? "image"));
      throw new DiskwrightError("EMEDIUMTYPE", noTableReason(this.image));
    }
    if (!this.isEditable) {
      const problems =
        defects.length > 0 ? defects.map(({ message }) => message) : ["there is more than one extended partition"];
      const reason = "the partition table is damaged, and changing it could spread that; run `diskwright check` first";
      throw new DiskwrightError("EUCLEAN", reason, { problems });
    }
    if (!this.movesBackup || !this.gpt || !table.limits) return table;
    return { ...table, limits: { ...table.limits, lastUsable: this.gpt.tail.start - 1 } };
  }

  draft(table: PartitionTable = this.editableTable()): TableDraft {
    const { sectorSize } = table;
    const alignment = this.chosenAlignment(sectorSize) ?? ALIGNMENT_BYTES / sectorSize;
    return new TableDraft(table, { sectorCount: this.sectorCount(sectorSize), alignment });
  }

  /** Throws unless `table` is at least as sound as `former`. */
  check(table: PartitionTable, former: PartitionTable | undefined): void {
    const problems = addedFaults(table, former, this.sectorCount(table.sectorSize)).map(({ message }) => message);
    const twin = table.partitions.find(({ uuid }) => uuid === table.id);
    if (twin && !(former?.id === table.id && former.partitions.some(({ uuid }) => uuid === table.id)))
      problems.push(`partition ${twin.number} has the disk's ID as its UUID`);
    if (problems.length > 0)
      throw new DiskwrightError("EINVAL", "the table would not be valid; nothing was changed", { problems });
  }

  /** Turns the table on the disk into the draft's, touching only what differs. */
  update(draft: Pick<TableDraft, "table" | "finish">): TableChange {
    const former = this.editableTable();
    drawIds(this.disk, draft.table);
    this.check(draft.table, former);
    const table = draft.finish();
    if (table.partitions.length === 0) forgetStaleVolume(this.disk);
    writeInOrder(this.disk, this.gpt?.steps(table, this.movesBackup) ?? mbrSteps(this.disk, table, former));
    this.reportBackup(table);
    return { ...this.report, sectorSize: table.sectorSize };
  }

  /** What follows a grown image's backup may be a footer or a signature that somebody appended. */
  private canMoveBackup({ sectorSize }: PartitionTable, { backupSector, tail }: EditableGpt): boolean {
    const lastSector = endOf(tail) - 1;
    if (backupSector === lastSector) return false;
    if (this.options.force || gptHeaderSectors(this.disk, sectorSize).includes(lastSector)) return true;
    return isZero(this.disk, Math.max(tail.start, backupSector + 1) * sectorSize, endOf(tail) * sectorSize);
  }

  private reportBackup({ sectorSize }: PartitionTable): void {
    const { changes, warnings } = this.report;
    if (this.image?.defects.some(({ code }) => /damaged|differ/.test(code)))
      changes.push("Rewrote both copies of the GPT from the good one");
    if (this.movesBackup) changes.push("Moved the backup GPT to the end of the image");
    else if (this.gpt && this.gpt.backupSector < this.sectorCount(sectorSize) - 1)
      warnings.push(
        "the image has grown, but ends in other data, so the backup GPT stays where it is; --force moves it there",
      );
  }
}
