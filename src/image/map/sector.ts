// What owns one sector of an image.

import { DiskwrightError } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import { formatCount, parseSize } from "../../base/size.js";
import type { VolumeOwner, VolumeOwnerKind } from "../../fs/allocation.js";
import { contains, describeExtent, endOf } from "../../partition/extents.js";
import type { DiskImage, Region, VolumeSelector } from "../disk-image.js";
import { isContainer } from "../disk-image.js";
import { markedVolume } from "../identify/foreign-volumes.js";
import { type Area, areasOf, type StructureKind, structuresOf } from "./areas.js";
import { chosenRegion, MOST_OVERLAPPING, warningAbout } from "./map.js";
import { damageList } from "./usage.js";

/** For each volume. */
const MOST_OWNERS = 1000;

export interface Owner extends Omit<VolumeOwner, "kind"> {
  /** `opaque` is a partition whose contents are not looked into. */
  kind: VolumeOwnerKind | StructureKind | "gap" | "opaque";
  partition: number | null;
}

export interface SectorReport {
  /** These two count from the start of the image. */
  sector: number;
  byteOffset: number;
  sectorSize: number;
  /** It lies past the end of the image. */
  missing: boolean;
  owners: Owner[];
  /** How many more owners there are. */
  omitted: number;
  warnings: string[];
}

/** A bare number counts sectors, and one with a unit bytes. Returns bytes. */
export function parsePlace(text: string, sectorSize = 512): number {
  if (/^0x[0-9a-f]{1,13}$/i.test(text)) return parseSize(`${Number(text)}s`, sectorSize);
  if (!/^[\d.]+ ?(?:[KMGTP](?:i?B)?|[SB])?$/i.test(text))
    throw new DiskwrightError("EINVAL", `"${text}" is not a sector; write it like 2048, or like 5M or 700B for a byte`);
  return parseSize(/\d$/.test(text) ? `${text}s` : text, sectorSize);
}

function* addOwnersIn(region: Region, open: boolean, report: SectorReport): Job<void> {
  const { fs, disk } = region;
  const partition = region.partition?.number ?? null;
  const offset = report.byteOffset - region.byteOffset;
  if (isContainer(region)) {
    report.owners.push({ kind: "opaque", description: "room for logical partitions", offset, partition });
  } else if (!fs || !open) {
    const name = fs ? "a volume that overlaps many others" : markedVolume(disk);
    const description = `${name ?? "unknown contents"}, at byte ${formatCount(offset)}, not looked into`;
    report.owners.push({ kind: "opaque", description, offset, partition });
  } else if (offset >= fs.byteLength) {
    report.owners.push({ kind: "unused", description: "unused space after the end of the volume", partition });
  } else {
    const damage = damageList();
    const { owners, omitted } = yield* fs.allocation().ownersOf(offset, MOST_OWNERS, damage.add);
    report.owners.push(...owners.map((owner) => ({ ...owner, partition })));
    report.omitted += omitted;
    report.warnings.push(...damage.lines().map((line) => warningAbout(region, line)));
  }
}

/** `place` is in bytes from the start of the chosen volume, or else of the image. */
export function* ownersOfSector(image: DiskImage, place: number, selector?: VolumeSelector): Job<SectorReport> {
  const { sectorSize, table } = image;
  const chosen = selector === undefined ? undefined : chosenRegion(image, selector);
  const structures = structuresOf(image);
  const areas = areasOf(image, structures);
  const sectorCount = chosen?.partition?.sectors ?? endOf(areas.at(-1) ?? { start: 0, sectors: 0 });
  const byteOffset = (chosen?.byteOffset ?? 0) + place;
  const here = { start: Math.floor(byteOffset / sectorSize), sectors: 1 };
  const area: Area | undefined = areas.find((candidate) => contains(candidate, here));
  if (!area || place >= sectorCount * sectorSize) {
    const whole = chosen?.partition ? `partition ${chosen.partition.number}` : "the image";
    const reason = `there is no sector ${Math.floor(place / sectorSize)}: the last of ${whole} is ${sectorCount - 1}`;
    throw new DiskwrightError("EINVAL", reason, { operation: "map", path: image.name });
  }

  const owners = structures
    .filter((structure) => contains(structure, here))
    .map(({ kind, name }): Owner => ({ kind, description: `the ${name}`, partition: null }));
  const warnings = image.defects.map(({ message }) => message);
  const report = { sector: here.start, byteOffset, sectorSize, missing: area.missing, owners, omitted: 0, warnings };
  if (table && area.kind === "gap") {
    const outside = area.container === null ? "every partition" : "every logical partition";
    const description = `a gap outside ${outside}, ${describeExtent(area)}`;
    owners.push({ kind: "gap", description, partition: area.container });
  }
  const partitions = table?.partitions.filter(({ number }) => area.partitions.includes(number)) ?? [undefined];
  for (const [index, partition] of partitions.entries()) {
    const region = image.region(partition);
    yield* addOwnersIn(region, index < MOST_OVERLAPPING || region === chosen, report);
  }
  return report;
}
