// How a partition table, and a change to one, are shown.

import { formatSize } from "../../../src/base/size.js";
import type { CachedDisk } from "../../../src/block/cached-disk.js";
import { type ListedPartition, listTable, type TableListing } from "../../../src/image/table/list.js";
import { type TableChange, viewOf } from "../../../src/image/table/target.js";
import { headlineOf, typeCell } from "../../image-summary.js";
import { formatTable, printWarnings } from "../../output.js";

const HEADING = ["#", "Boot", "Start", "End", "Sectors", "Size", "Type", "Name", "UUID", "Attributes"];
const RIGHT_ALIGNED = ["#", "Start", "End", "Sectors", "Size"];

export function summariseTable(name: string, { bytes, sectorSize, table, partitions, free }: TableListing): string[] {
  const headline = headlineOf(name, { bytes, sectorSize, table });
  if (partitions.length === 0) return [`${headline}, no partitions`];
  const place = ({ start, sectors }: { start: number; sectors: number }): string[] => [
    ...[start, start + sectors - 1, sectors].map(String),
    formatSize(sectors * sectorSize),
  ];
  const row = (partition: ListedPartition): string[] => [
    String(partition.number),
    partition.bootable ? "*" : "",
    ...place(partition),
    typeCell(table, partition),
    partition.name ?? "",
    partition.uuid ?? "",
    partition.attributes?.join(",") ?? "",
  ];
  const rows = [HEADING, ...partitions.map(row), ...free.map((gap) => ["", "", ...place(gap), "(free)"])];
  return [headline, ...formatTable(rows, RIGHT_ALIGNED).map((line) => `  ${line}`)];
}

/** What was done, and the table as it now reads from `disk`. */
export function reportChange(name: string, disk: CachedDisk, change: TableChange): { json: object; lines: string[] } {
  const image = viewOf(disk, name, { sectorSize: change.sectorSize });
  const listing = listTable(image);
  const warnings = [...change.warnings, ...listing.warnings];
  printWarnings(warnings);
  return {
    json: { ...listing, ...change, warnings },
    lines: [...change.changes, ...summariseTable(name, listing)],
  };
}
