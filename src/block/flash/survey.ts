// What a flash holds, page by page, and the mending that needs no guess.

import type { ByteOrder } from "../../base/byte-order.js";
import { disklessEngine } from "../../wasm/engine.js";
import { mismatchError, requireSize } from "../media/description.js";
import type { FlashMedium } from "../media/medium.js";
import { type FlashDescription, flashLayout } from "./geometry.js";
import { judgeDescription } from "./mismatch.js";
import { Pages } from "./pages.js";
import { Placement } from "./placement.js";
import { type BadPageKind, type Scan, type ScannedPage, scanFlash } from "./scan.js";

/** As after RTEMS's start-up: an interrupted write counts as dead. */
export interface PageCounts {
  live: number;
  dead: number;
  bad: number;
  free: number;
}

export interface SegmentSurvey extends PageCounts {
  device: number;
  byteOffset: number;
  byteLength: number;
}

export interface FlashFinding {
  kind: BadPageKind | "interrupted-write" | "block-lost" | "block-beyond-disk";
  /** Counted through all devices. */
  segment: number;
  page: number;
  block?: number;
  /** What is wrong, and what comes of it. It does not repeat the segment and page. */
  message: string;
  /** Whether the block's contents are gone. Only writing the block ends that. */
  losesBlock: boolean;
  /** Whether `mendFlash` retires the page. */
  mendable: boolean;
}

export interface FlashSurvey {
  blockCount: number;
  pages: PageCounts;
  segments: SegmentSurvey[];
  /** In the order of the medium. */
  findings: FlashFinding[];
  /** What the medium shows, if it does. */
  byteOrder: ByteOrder | undefined;
  /** How the description is wrong, if it is. The counts and findings then mean nothing. */
  mismatch: string | undefined;
  /** Settings that are allowed but unwise. */
  warnings: readonly string[];
}

/** Throws if the description is malformed, or is of another size than the medium. */
export function openPages(medium: FlashMedium, description: FlashDescription): Pages {
  const layout = flashLayout(description);
  requireSize(medium, layout.byteLength);
  return new Pages(medium, layout, disklessEngine());
}

/** A scan that can be acted on. */
export function matchingScan(source: Pages): Scan {
  const scan = scanFlash(source);
  const { mismatch } = judgeDescription(source, scan);
  if (mismatch) throw mismatchError(mismatch);
  return scan;
}

function describe(page: ScannedPage, lost: boolean, blockCount: number): [FlashFinding["kind"], string] | undefined {
  const { state, block = 0 } = page;
  switch (state) {
    case "free":
      return undefined;
    case "live":
      if (block < blockCount) return undefined;
      return ["block-beyond-disk", `it holds block ${block}, which a disk of ${blockCount} blocks cannot reach`];
    case "dead":
      if (!lost) return undefined;
      return ["block-lost", `block ${block} has only obsolete pages: a write was cut short, and its contents are lost`];
    case "interrupted-write":
      return [state, "it has data but no descriptor: a write or an erase was cut short"];
    case "no-flag-asserted":
      return [state, "its descriptor is written but has no flag: a write was cut short, or it is damaged"];
    case "block-out-of-range":
      return [state, `it claims block ${block}, which is more than the flash has pages`];
    case "crc-mismatch":
      return [state, `its data fails the checksum; block ${block} has ${lost ? "no good" : "another"} page`];
    case "duplicate-block":
      return [
        state,
        `an earlier page holds block ${block} with ${page.identical ? "the same" : "other"} data, and wins`,
      ];
  }
}

function findingOf(page: ScannedPage, scan: Scan, blockCount: number): FlashFinding | undefined {
  const { block } = page;
  const losesBlock = block !== undefined && scan.lost.get(block) === page;
  const [kind, message] = describe(page, losesBlock, blockCount) ?? [];
  if (!kind || !message) return undefined;
  const mendable = !losesBlock && kind !== "block-beyond-disk";
  const where = { segment: page.place.index, page: page.number, ...(block !== undefined && { block }) };
  return { kind, ...where, message, losesBlock, mendable };
}

function countsOf(pages: readonly ScannedPage[]): PageCounts {
  const counts = { live: 0, dead: 0, bad: 0, free: 0 };
  for (const { state } of pages) {
    if (state === "live" || state === "dead" || state === "free") counts[state]++;
    else counts[state === "interrupted-write" ? "dead" : "bad"]++;
  }
  return counts;
}

/** Only reads. A medium of the wrong size is an error; any other mismatch is in the result. */
export function surveyFlash(medium: FlashMedium, description: FlashDescription): FlashSurvey {
  const source = openPages(medium, description);
  const { blockCount, warnings } = source.layout;
  const scan = scanFlash(source);
  const all = scan.segments.flatMap(({ pages }) => pages);
  return {
    blockCount,
    pages: countsOf(all),
    segments: scan.segments.map(({ place: { device, byteOffset, byteLength }, pages }) => ({
      device,
      byteOffset,
      byteLength,
      ...countsOf(pages),
    })),
    findings: all.flatMap((page) => findingOf(page, scan, blockCount) ?? []),
    ...judgeDescription(source, scan),
    warnings,
  };
}

/** Marks the page of each mendable finding dead, or its equal, and returns those findings. Every block reads as before. */
export function mendFlash(medium: FlashMedium, description: FlashDescription): FlashFinding[] {
  const source = openPages(medium, description);
  const scan = matchingScan(source);
  const { pageOf } = new Placement(source.layout, scan, source.failed, false);
  const mended: FlashFinding[] = [];
  for (const page of scan.segments.flatMap(({ pages }) => pages)) {
    const finding = findingOf(page, scan, source.layout.blockCount);
    if (!finding?.mendable) continue;
    // Killing the copies that a compaction had made could leave it no room to finish.
    const block = page.identical ? page.block : undefined;
    const original = block !== undefined && pageOf.get(block) === page ? scan.live.get(block) : undefined;
    source.kill(original ?? page);
    mended.push(finding);
  }
  medium.flush?.();
  return mended;
}
