// An image at one glance, for `info` and for the end of `build`.

import { formatCount, formatSize } from "../src/base/size.js";
import { printable, typeName } from "../src/base/text.js";
import type { ImageInfo, VolumeInfo } from "../src/index.js";
import { summariseMedia } from "./media-report.js";
import { formatTable } from "./output.js";

const VOLUME_HEADING = ["Volume", "Label", "Serial", "Cluster", "Block", "Used", "Free", "Inodes", "Byte order"];
const RIGHT_ALIGNED = ["#", "Start", "Sectors", "Size", "Cluster", "Block", "Used", "Free"];

function volumeCells(volume: VolumeInfo | null): string[] {
  if (!volume) return [];
  const { type, label, serial, clusterSize, totalBytes, freeBytes } = volume;
  const { inodes, freeInodes = 0, byteOrder } = volume;
  const name = [typeName(type), label, serial ?? ""];
  if (clusterSize === null || totalBytes === null || freeBytes === null) return name;
  const [unit, space] = [formatSize(clusterSize), [totalBytes - freeBytes, freeBytes].map(formatSize)];
  if (inodes === undefined) return [...name, unit, "", ...space];
  const inUse = `${formatCount(inodes - freeInodes)} of ${formatCount(inodes)}`;
  return [...name, "", unit, ...space, inUse, byteOrder ?? "unknown"];
}

export function headlineOf(
  name: string,
  { bytes, sectorSize, table }: Pick<ImageInfo, "bytes" | "sectorSize" | "table">,
): string {
  const kind = table ? `${table.type.toUpperCase()} ${table.id}` : "no partition table";
  return `${printable(name)}: ${formatSize(bytes)} (${formatCount(bytes)} bytes), ${sectorSize}-byte sectors, ${kind}`;
}

/** A GUID is too long to stand beside its name. */
export function typeCell(
  table: { type: string },
  { type, typeName }: { type: string; typeName?: string | null },
): string {
  return table.type === "gpt" ? (typeName ?? type) : `${type} ${typeName ?? ""}`;
}

export function summariseImage(name: string, info: ImageInfo): string[] {
  const lines = summariseDisk(name, info);
  if (!info.media) return lines;
  const isKnown = info.table ?? info.volume;
  return [...(isKnown ? lines : [`${lines[0]} and no known volume`]), summariseMedia(info.media)];
}

function summariseDisk(name: string, { bytes, sectorSize, table, volume, partitions }: ImageInfo): string[] {
  const headline = headlineOf(name, { bytes, sectorSize, table });
  const empty = table && partitions.length === 0;
  if (empty && !volume) return [`${headline}, no partitions`];
  const rows =
    table && !empty
      ? [
          ["#", "Boot", "Start", "Sectors", "Size", "Type", "Name", ...VOLUME_HEADING],
          ...(volume ? [["", "", "0", "", "", "(whole image)", "", ...volumeCells(volume)]] : []),
          ...partitions.map((partition) => [
            String(partition.number),
            partition.bootable ? "*" : "",
            String(partition.start),
            String(partition.sectors),
            formatSize(partition.sectors * sectorSize),
            typeCell(table, partition),
            partition.name ?? "",
            ...volumeCells(partition.volume),
          ]),
        ]
      : [VOLUME_HEADING, volumeCells(volume)];
  return [
    empty ? `${headline}, no partitions` : headline,
    ...formatTable(rows, RIGHT_ALIGNED).map((line) => `  ${line}`),
  ];
}

/** What to do with the volumes that cannot be opened; those of one type share a line. */
export function adviseOnVolumes({ volume, partitions }: ImageInfo): string[] {
  const holders = new Map<string, number[]>();
  for (const { number, volume: held } of partitions)
    if (held?.advice && held.advice !== volume?.advice)
      holders.set(held.advice, [...(holders.get(held.advice) ?? []), number]);
  const lines = Array.from(
    holders,
    ([advice, numbers]) => `${numbers.length > 1 ? "partitions" : "partition"} ${numbers.join(", ")}: ${advice}`,
  );
  return volume?.advice ? [volume.advice, ...lines] : lines;
}
