// Which bytes of an image matter: for a block map, and for zeroing the rest.

import { DiskwrightError, damageRefusal } from "../../base/error.js";
import { type Job, startProgress } from "../../base/job.js";
import { MiB } from "../../base/size.js";
import { repackable } from "../../fs/repack/index.js";
import type { ByteRange } from "../../fs/repack/tree.js";
import type { Span } from "../../fs/structures.js";
import { gapsIn } from "../../partition/extents.js";
import { firstFault } from "../check/first-fault.js";
import { type DiskImage, foreignVolumeIn, isContainer, type Region, type Volume } from "../disk-image.js";
import { isZero } from "../identify/blank.js";

export interface Space {
  /** In ascending order, as the next is. A flasher may leave these as they are. */
  readonly unneeded: Span[];
  /** What is to be written as zeros. */
  readonly cleared: Span[];
  readonly warnings: string[];
}

/** Zeros may matter this near to what is known: stale tables and signatures lie there, and boot loaders' settings. */
const MARGIN_BYTES = 8 * MiB;

function merged(spans: Span[]): Span[] {
  const result: Span[] = [];
  for (const { start, end } of spans.sort((one, other) => one.start - other.start)) {
    const last = result.at(-1);
    if (last && last.end >= start) last.end = Math.max(last.end, end);
    else if (end > start) result.push({ start, end });
  }
  return result;
}

/** The blank mebibytes, away from its ends, of a stretch that belongs to nothing. */
function* blankIn({ disk }: DiskImage, { start, end }: Span): Job<Span[]> {
  const progress = startProgress("scan");
  const blank: Span[] = [];
  for (let at = start + MARGIN_BYTES; at + MiB <= end - MARGIN_BYTES; at += MiB) {
    if (isZero(disk, at, at + MiB)) blank.push({ start: at, end: at + MiB });
    yield progress;
  }
  return blank;
}

function* freeIn({ fs, byteOffset: base }: Volume): Job<Span[]> {
  const free: Span[] = [];
  const space = (kind: string, byteOffset: number, length: number): void => {
    if (kind === "free") free.push({ start: base + byteOffset, end: base + byteOffset + length });
  };
  yield* fs.allocation().survey({ space, node() {}, damage() {} });
  return free;
}

function* faultIn(image: DiskImage, region: Region): Job<string | undefined> {
  try {
    return yield* firstFault(image, region);
  } catch (error) {
    if (error instanceof DiskwrightError && error.code === "EUCLEAN") return "the partition table is damaged";
    throw error;
  }
}

/** With `clears` it refuses a volume that has a fault: what that calls free may be somebody's file. */
export function* surveySpace(image: DiskImage, clears: boolean): Job<Space> {
  const { table, sectorSize, disk } = image;
  const [unneeded, cleared, warnings]: [Span[][], Span[][], string[]] = [[], [], []];
  const regions = image.regions().filter((region) => !isContainer(region));
  for (const region of regions) {
    const { fs, byteOffset, partition } = region;
    const fault = fs && (yield* faultIn(image, region));
    if (fault && clears) throw damageRefusal(`${fault}, so its free space may hold files`);
    if (fault) warnings.push(`${fault}, so all of it is in the block map`);
    else if (fs) {
      const free = yield* freeIn(region as Volume);
      unneeded.push(free);
      if (!clears) continue;
      const spanOf = (range: ByteRange): Span => ({
        start: byteOffset + range.byteOffset,
        end: byteOffset + range.byteOffset + range.length,
      });
      cleared.push(free, Array.from((yield* repackable(region.disk, fs.traits().fs ?? ""))?.remnants() ?? [], spanOf));
    } else {
      const name = foreignVolumeIn(region)?.name;
      if (clears)
        warnings.push(
          `${partition ? `partition ${partition.number}` : "the image"} holds ${name ?? "no known file system"}, and is copied as it is`,
        );
      const blank = merged(
        yield* blankIn(image, { start: byteOffset, end: name ? 0 : byteOffset + region.disk.byteLength }),
      );
      const isUnused =
        blank.length === 1 &&
        blank[0]?.start === byteOffset + MARGIN_BYTES &&
        isZero(disk, byteOffset, byteOffset + MARGIN_BYTES);
      if (isUnused) unneeded.push(blank);
    }
  }
  const whole = { start: 0, sectors: Math.floor(disk.byteLength / sectorSize) };
  for (const { start, sectors } of table
    ? gapsIn(
        whole,
        regions.flatMap(({ partition }) => partition ?? []),
      )
    : [])
    unneeded.push(yield* blankIn(image, { start: start * sectorSize, end: (start + sectors) * sectorSize }));
  return { unneeded: merged(unneeded.flat()), cleared: merged(cleared.flat()), warnings };
}
