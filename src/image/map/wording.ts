// What the drawing in a terminal and the SVG both say.

import { counted, formatCount, formatSize } from "../../base/size.js";
import { typeName } from "../../base/text.js";
import { endOf } from "../../partition/extents.js";
import type { Extent } from "../../partition/table.js";
import type { Area } from "./areas.js";
import { CELL_KINDS, type Cell, type CellKind, type Shares } from "./grid.js";
import type { DiskMap, MappedPartition, MappedVolume } from "./map.js";
import type { Figures } from "./usage.js";

export const KIND_NAMES: Record<CellKind, string> = {
  metadata: "metadata",
  directory: "directories",
  file: "files",
  fragmented: "fragmented files",
  free: "free",
  bad: "bad",
  unowned: "allocated to no file",
  unused: "unused",
  missing: "cut off",
};

/** How a part of the disk is drawn. `open` and `opaque` are volumes that can and cannot be opened. */
export type Look = "table" | "open" | "opaque" | "extended" | "gap" | "overlap" | "missing";

/** A line of the list under the disk. */
export interface Row extends Extent {
  look: Look;
  number: number | undefined;
  /** It lies in an extended partition. */
  nested: boolean;
  text: string;
}

export function kindsIn(shares: Shares): CellKind[] {
  return CELL_KINDS.filter((kind) => shares[kind] > 0);
}

/** Most volumes end in a few sectors too few for a cluster, which are not worth a mention. */
export function legendKinds(space: Shares, cells: readonly Cell[]): CellKind[] {
  return kindsIn(space).filter((kind) => kind !== "unused" || cells.some((cell) => cell.kind === kind));
}

export function describeDisk({ bytes, sectorSize, table }: DiskMap): string {
  const kind = table ? `${table.type.toUpperCase()} ${table.id}` : "no partition table";
  return `${formatSize(bytes)}, ${sectorSize}-byte sectors, ${kind}`;
}

function contentsOf({ type, label }: MappedVolume): string {
  return [type && typeName(type), label && `"${label}"`].filter(Boolean).join(" ");
}

export function volumeTitle(volume: MappedVolume): string {
  const contents = contentsOf(volume) || "unknown contents";
  return volume.partition === null ? contents : `Partition ${volume.partition}: ${contents}`;
}

export function volumeFacts({ bytes, usage }: MappedVolume): string {
  return `${formatSize(bytes)}, ${usage ? `${usage.unitName ?? "cluster"}s of ${formatSize(usage.clusterSize)}` : "not looked into"}`;
}

/** Not for one volume, whether it was chosen or fills the image. */
export function hasLayout({ areas, table }: DiskMap): boolean {
  return areas.length > (table ? 0 : 1);
}

/** The rest are in the list of partitions, and there is no more to say of them. */
export function volumesToDraw({ volumes, areas }: DiskMap): MappedVolume[] {
  return volumes.filter(({ type }) => type !== null || areas.length === 0);
}

/** Never 0% or 100% unless it is exactly that. */
function percentage(part: number, whole: number): string {
  if (part === 0 || part === whole) return part === 0 ? "0%" : "100%";
  const share = (100 * part) / whole;
  return share < 1 ? "under 1%" : share > 99 ? "over 99%" : `${Math.round(share)}%`;
}

export function headlineFigures(figures: Figures): { name: string; value: string; detail: string }[] {
  const { usedBytes, freeBytes, largestFreeBytes, files, directories, fragmentedFiles, fragments } = figures;
  return [
    { name: "Used", value: formatSize(usedBytes), detail: percentage(usedBytes, usedBytes + freeBytes) },
    { name: "Free", value: formatSize(freeBytes), detail: `largest run ${formatSize(largestFreeBytes)}` },
    { name: "Files", value: formatCount(files), detail: counted(directories, "directory", "directories") },
    {
      name: "Fragmented",
      value: fragmentedFiles === 0 ? "none" : counted(fragmentedFiles, "file"),
      detail: fragmentedFiles === 0 ? "" : `in ${counted(fragments, "piece")}`,
    },
  ];
}

export function volumeIn({ volumes }: DiskMap, number: number | undefined): MappedVolume | undefined {
  return volumes.find(({ partition }) => partition === (number ?? null));
}

export function lookOf(map: DiskMap, { kind, partitions }: Area): Look {
  if (kind !== "partition" && kind !== "volume") return kind;
  return volumeIn(map, partitions[0])?.usage ? "open" : "opaque";
}

function describePartition(map: DiskMap, { number, type, typeName, name }: MappedPartition): string {
  const volume = volumeIn(map, number);
  const own = [name, volume && contentsOf(volume)].filter(Boolean);
  return own.length === 0 && typeName ? typeName : [...own, `type ${typeName ?? type}`].join(", ");
}

export function describeArea(map: DiskMap, area: Area): string {
  const { kind, partitions, structures } = area;
  const tables = structures.map((own) => map.structures.find((structure) => structure.kind === own)?.name ?? own);
  if (kind === "gap") return "gap";
  if (kind === "table") return tables.join();
  if (kind === "volume") return map.volumes.map(volumeTitle).join();
  if (kind === "partition") {
    const partition = map.partitions.find(({ number }) => number === partitions[0]) as MappedPartition;
    return `partition ${partition.number}: ${describePartition(map, partition)}`;
  }
  const numbers = partitions.length > 6 ? [...partitions.slice(0, 5), `${partitions.length - 5} more`] : partitions;
  const named = numbers.length > 0 ? [`partition${numbers.length > 1 ? "s" : ""} ${numbers.join(", ")}`] : [];
  return `overlap of ${[...named, ...tables].join(" and ")}`;
}

/** In the order of the disk, with a container before what is in it. */
export function rowsOf(map: DiskMap): Row[] {
  const plain = { number: undefined, nested: false };
  const containers = map.partitions.filter(({ extended }) => extended);
  const partitions = map.partitions.map((partition): Row => {
    const { number, start, sectors, extended } = partition;
    const look = extended ? "extended" : volumeIn(map, number)?.usage ? "open" : "opaque";
    const nested = containers.length > 0 && number > 4;
    return { look, number, nested, start, sectors, text: describePartition(map, partition) };
  });
  const structures = map.structures.map(
    ({ kind, name, start, sectors }): Row => ({
      ...plain,
      look: "table",
      nested: kind === "ebr",
      start,
      sectors,
      text: name,
    }),
  );
  const others = map.areas
    .filter(({ kind }) => kind !== "table" && kind !== "partition")
    .filter(({ kind, missing }) => !(kind === "volume" && missing))
    .map((area): Row => {
      const { start, sectors, container } = area;
      return {
        ...plain,
        look: lookOf(map, area),
        nested: container !== null,
        start,
        sectors,
        text: describeArea(map, area),
      };
    });
  const missing = map.areas.filter((area) => area.missing);
  const cut = missing.slice(0, 1).map(({ start }): Row => {
    const sectors = endOf(missing.at(-1) as Area) - start;
    return { ...plain, look: "missing", start, sectors, text: "past the end of the image" };
  });
  return [...cut, ...partitions, ...structures, ...others].sort((left, right) => left.start - right.start);
}
