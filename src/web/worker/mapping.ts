// The map of an image and what owns its parts, as plain data for the page to draw.

import type { Job } from "../../base/job.js";
import { formatCount, formatSize } from "../../base/size.js";
import { typeName } from "../../base/text.js";
import type { DiskImage, Volume } from "../../image/disk-image.js";
import type { Area } from "../../image/map/areas.js";
import type { CellKind } from "../../image/map/grid.js";
import { type DiskMap, type MappedVolume, mapImage } from "../../image/map/map.js";
import { ownersOfRange } from "../../image/map/range.js";
import { ownersOfSector, parsePlace } from "../../image/map/sector.js";
import * as wording from "../../image/map/wording.js";
import { describeExtent } from "../../partition/extents.js";
import type { VolumeId } from "./summary.js";

const MOST_CELLS = 1024;

export interface AreaPicture {
  look: wording.Look;
  title: string;
  /** For a narrow space. */
  label: string;
  place: string;
  start: number;
  bytes: number;
  volume: VolumeId | undefined;
}

export interface VolumePicture {
  id: VolumeId;
  title: string;
  facts: string;
  bytes: number;
  figures: { name: string; value: string; detail: string }[];
  cellBytes: number;
  cells: { kind: CellKind; sparse: boolean }[];
  legend: { kind: CellKind; name: string; bytes: number }[];
}

export interface MapPicture {
  facts: string;
  areas: AreaPicture[];
  volumes: VolumePicture[];
  warnings: string[];
}

export interface Owners {
  place: string;
  /** `file` is there for what the page can show among the files. */
  owners: { description: string; file?: { volume: VolumeId; path: string } }[];
  hasMore: boolean;
}

function pictureOfVolume(volume: MappedVolume): VolumePicture {
  const { usage } = volume;
  const { cellBytes, cells } = usage?.grid.cells(MOST_CELLS) ?? { cellBytes: 0, cells: [] };
  return {
    id: volume.partition,
    title: wording.volumeTitle(volume),
    facts: wording.volumeFacts(volume),
    bytes: volume.bytes,
    figures: usage?.figures ? wording.headlineFigures(usage.figures) : [],
    cellBytes,
    cells: cells.map(({ kind, sparse }) => ({ kind, sparse })),
    legend: usage
      ? wording
          .legendKinds(usage.space, cells)
          .map((kind) => ({ kind, name: wording.KIND_NAMES[kind], bytes: usage.space[kind] }))
      : [],
  };
}

function labelOf(map: DiskMap, { kind, partitions: [number] }: Area): string {
  if (kind !== "partition" && kind !== "volume") return kind;
  const { label = "", type = null } = wording.volumeIn(map, number) ?? {};
  return [number, label || (type && typeName(type))].filter(Boolean).join(": ");
}

export function* pictureOf(image: DiskImage, byteLength: number): Job<MapPicture> {
  const map = yield* mapImage(image, undefined, byteLength);
  return {
    facts: wording.describeDisk(map),
    areas: map.areas.map((area) => ({
      look: area.missing ? "missing" : wording.lookOf(map, area),
      title: wording.describeArea(map, area) + (area.missing ? ", past the end of the image" : ""),
      label: labelOf(map, area),
      place: describeExtent(area),
      start: area.start,
      bytes: area.sectors * map.sectorSize,
      volume: area.kind === "volume" ? null : area.kind === "partition" ? area.partitions[0] : undefined,
    })),
    volumes: map.volumes.map(pictureOfVolume),
    warnings: map.warnings,
  };
}

function ownerIn(volume: VolumeId, { description, path }: { description: string; path?: string }): Owners["owners"][0] {
  return { description, ...(path !== undefined && { file: { volume, path } }) };
}

export function* ownersOfCell(image: DiskImage, volume: Volume, start: number, end: number): Job<Owners> {
  const { owners, hasMore } = yield* ownersOfRange(volume, start, end);
  const [first, last] = [start, end - 1].map((offset) =>
    formatCount(Math.floor((volume.byteOffset + offset) / image.sectorSize)),
  );
  return {
    place: `${first === last ? `Sector ${first}` : `Sectors ${first} to ${last}`} (${formatSize(end - start)})`,
    owners: owners.map((owner) => ownerIn(volume.partition?.number ?? null, owner)),
    hasMore,
  };
}

/** `text` is as `diskwright map --sector` takes it, or has the separators with which the page shows sectors. */
export function* ownersOfPlace(image: DiskImage, text: string): Job<Owners> {
  const place = parsePlace(text.trim().replace(/,(?=\d{3}\b)/g, ""), image.sectorSize);
  const { sector, owners, omitted, missing } = yield* ownersOfSector(image, place);
  return {
    place: `Sector ${formatCount(sector)}${missing ? ", past the end of the image" : ""}`,
    owners: owners.map((owner) => ownerIn(owner.partition, owner)),
    hasMore: omitted > 0,
  };
}
