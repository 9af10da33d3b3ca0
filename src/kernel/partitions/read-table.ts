// Reads a disk's table as the command line does, and presents it as RTEMS does.

import { abridged, statusError } from "../../base/error.js";
import { KiB } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { BlockDevice } from "../../block/device.js";
import { type Contents, detectContents } from "../../image/identify/detect.js";
import { endOf } from "../../partition/extents.js";
import { tableFaults } from "../../partition/faults.js";
import { entriesOf, isUsed, MBR_SECTOR_LIMIT, readRecord } from "../../partition/mbr.js";
import { EMPTY_TYPE, TRACK_SECTORS } from "../../partition/rtems-layout.js";
import { rtemsNumbers } from "../../partition/rtems-numbers.js";
import type { TableDefect } from "../../partition/table.js";
import type { DiskPartitionTable } from "./disk-partition.js";

/** With these, the table may not be the one that was written. */
const UNREADABLE = /^(?:ebr-.*|mbr-entry-invalid|gpt-damaged|gpt-missing)$/;
/** With these, a write to one partition could harm something else. */
const MISPLACED = /^partition-(?:empty|past-end|outside-usable|overlap|covers-table)$/;

/** With a cache of its own and no read-ahead, which could run into a buffer that a task holds. */
export function cachedView(device: BlockDevice): { cache: BufferCache; disk: CachedDisk } {
  const cache = new BufferCache({ bytes: 256 * KiB, readAheadBytes: 0 });
  return { cache, disk: cache.attach(device) };
}

export function examine(device: BlockDevice): { disk: CachedDisk; contents: Contents } {
  const { cache, disk } = cachedView(device);
  return { disk, contents: detectContents(cache, disk, undefined) };
}

/** Linux passes over these entries, and RTEMS refuses the table. */
function entryDefects(disk: CachedDisk): TableDefect[] {
  return entriesOf(readRecord(disk)).flatMap((entry, slot) => {
    if (entry.type === 0 || (isUsed(entry) && endOf(entry) < MBR_SECTOR_LIMIT)) return [];
    const what = isUsed(entry) ? "ends beyond 32 bits" : "has a type but no sectors";
    return { code: "mbr-entry-invalid", message: `entry ${slot + 1} of the MBR ${what}` };
  });
}

function refuseDamage(defects: readonly TableDefect[]): void {
  const messagesOf = (codes: RegExp) => defects.filter(({ code }) => codes.test(code)).map(({ message }) => message);
  const [unreadable, misplaced] = [messagesOf(UNREADABLE), messagesOf(MISPLACED)];
  if (unreadable.length > 0)
    throw statusError("IO_ERROR", "the partition table is damaged", { problems: abridged(unreadable) });
  if (misplaced.length > 0) {
    const reason = "partitions are out of place (numbered as the command line does)";
    throw statusError("INVALID_NUMBER", reason, { problems: abridged(misplaced) });
  }
}

/** Undefined for a disk that is blank or a bare volume. Unless `tolerant`, every partition is safe to write to. */
export function readTable(device: BlockDevice, tolerant = false): DiskPartitionTable | undefined {
  const { disk, contents } = examine(device);
  if (contents.kind !== "table") return undefined;
  const { type, id, sectorSize } = contents.table;
  const table = { ...contents.table, partitions: contents.table.partitions.filter((own) => own.type !== EMPTY_TYPE) };
  const defects = [
    ...(type === "mbr" ? entryDefects(disk) : []),
    ...contents.defects,
    ...tableFaults(table, Math.floor(disk.byteLength / sectorSize)),
  ];
  if (!tolerant) refuseDamage(defects);

  // An image file may have been made for larger sectors than its driver reports.
  const scale = sectorSize / device.sectorSize;
  const partitions = Array.from(rtemsNumbers(table), ([number, { recordSector: _, ...own }]) => ({
    ...own,
    number,
    imageNumber: own.number,
    start: own.start * scale,
    sectors: own.sectors * scale,
  }));
  const dosCompatibility = type === "mbr" && partitions.some(({ start }) => start === TRACK_SECTORS);
  return { type, id, dosCompatibility, partitions, problems: defects.map(({ message }) => message) };
}
