// What `map` draws: the areas of a disk, and the use of each volume in it.

import { abridged, DiskwrightError } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import { contains, endOf, overlap } from "../../partition/extents.js";
import { type Extent, isExtended, type TableType } from "../../partition/table.js";
import { describeType } from "../../partition/types.js";
import type { DiskImage, Region, Volume, VolumeSelector } from "../disk-image.js";
import { isContainer } from "../disk-image.js";
import { readableForeignVolumeOn } from "../identify/foreign-volumes.js";
import { type Area, areasOf, type Structure, structuresOf } from "./areas.js";
import { type Usage, usageOf } from "./usage.js";

/** The cells of one volume, and of all together. */
const MOST_CELLS = 16384;
const MOST_CELLS_IN_ALL = 262144;
/** A garbled table can list one huge volume a thousand times. */
export const MOST_OVERLAPPING = 8;

export interface MappedPartition extends Extent {
  number: number;
  type: string;
  typeName: string | null;
  /** Empty on MBR. */
  name: string;
  extended: boolean;
}

export interface MappedVolume {
  /** Null for the bare volume of an image without a table. */
  partition: number | null;
  /** Its first sector in the image. */
  start: number;
  bytes: number;
  /** Null if it is nothing that is known. */
  type: string | null;
  label: string;
  /** Null if it cannot be opened. */
  usage: Usage | null;
}

export interface DiskMap {
  bytes: number;
  sectorSize: number;
  table: { type: TableType; id: string } | null;
  /** These three are empty in the map of one volume. */
  structures: Structure[];
  partitions: MappedPartition[];
  areas: Area[];
  volumes: MappedVolume[];
  warnings: string[];
}

/** Says which volume a warning is about. */
export function warningAbout({ partition }: Region, message: string): string {
  return partition ? `partition ${partition.number}: ${message}` : message;
}

/** Refuses a container, which has no space of its own. */
export function chosenRegion(image: DiskImage, selector: VolumeSelector): Region {
  const region = image.anyRegion(selector);
  return isContainer(region) ? image.volume(selector) : region;
}

function* mapVolume(image: DiskImage, region: Region, mostCells: number, warnings: string[]): Job<MappedVolume> {
  const { partition, disk, fs } = region;
  const warn = (message: string): void => void warnings.push(warningAbout(region, message));
  const volume: MappedVolume = {
    partition: partition?.number ?? null,
    start: partition?.start ?? 0,
    bytes: fs?.byteLength ?? (partition ? partition.sectors * image.sectorSize : disk.byteLength),
    type: null,
    label: "",
    usage: null,
  };
  try {
    const identity = fs?.identity() ?? readableForeignVolumeOn(disk);
    volume.type = identity?.type ?? null;
    volume.label = identity?.label ?? "";
    if (fs && mostCells > 0) volume.usage = yield* usageOf(region as Volume, mostCells, warn);
    else if (fs) warn("it overlaps many others, and is drawn only when it is asked for by number");
  } catch (error) {
    // One unreadable volume must not hide the others.
    if (!(error instanceof DiskwrightError)) throw error;
    warn(`the volume cannot be drawn: ${error.reason}`);
  }
  return volume;
}

function tableWarnings(
  { disk, sectorSize }: DiskImage,
  areas: readonly Area[],
  regions: readonly Region[],
): readonly string[] {
  const overlaps = areas.filter(({ kind }) => kind === "overlap");
  const lines: string[] = [];
  for (const partition of regions.flatMap((region) => region.partition ?? [])) {
    const { number } = partition;
    const shared = overlaps.find((area) => contains(partition, area) && area.partitions.includes(number));
    const other = shared?.partitions.find((candidate) => candidate !== number);
    if (shared) lines.push(`partition ${number} overlaps ${other ? `partition ${other}` : "the table"}`);
    if (endOf(partition) * sectorSize > disk.byteLength)
      lines.push(`partition ${number} reaches past the end of the image`);
  }
  return abridged(lines);
}

/** Of the whole image, or of the one volume that is chosen. `bytes` is the size of the image's file. */
export function* mapImage(
  image: DiskImage,
  selector?: VolumeSelector,
  bytes: number = image.disk.byteLength,
): Job<DiskMap> {
  const { table, sectorSize } = image;
  const whole = selector === undefined;
  const structures = structuresOf(image);
  const areas = areasOf(image, structures);
  const partitions = (table?.partitions ?? []).map(({ number, start, sectors, type, name = "" }) => {
    return { number, start, sectors, type, typeName: describeType(type) ?? null, name, extended: isExtended(type) };
  });
  const chosen = whole ? image.regions() : [chosenRegion(image, selector)];
  const warnings = [...image.defects.map(({ message }) => message), ...tableWarnings(image, areas, chosen)];

  const regions = chosen.filter((region) => !isContainer(region));
  const mostCells = Math.min(MOST_CELLS, MOST_CELLS_IN_ALL / regions.filter(({ fs }) => fs).length);
  const volumes: MappedVolume[] = [];
  const surveyed: Extent[] = [];
  for (const region of regions) {
    const { partition, fs } = region;
    const crowded = partition && surveyed.filter((other) => overlap(other, partition)).length >= MOST_OVERLAPPING;
    if (partition && fs && !crowded) surveyed.push(partition);
    volumes.push(yield* mapVolume(image, region, crowded ? 0 : mostCells, warnings));
  }
  const identity = table ? { type: table.type, id: table.id } : null;
  const layout = whole ? { structures, partitions, areas } : { structures: [], partitions: [], areas: [] };
  return { bytes, sectorSize, table: identity, ...layout, volumes, warnings };
}
