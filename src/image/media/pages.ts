// The pages of flash and of NV memory, in the same terms.

import { formatCount } from "../../base/size.js";
import { flashLayout, type SegmentPlace, segmentsOf } from "../../block/flash/geometry.js";
import { surveyFlash } from "../../block/flash/survey.js";
import { type FlashMedium, readBytes } from "../../block/media/medium.js";
import { type NvDevice, nvLayout } from "../../block/nv/geometry.js";
import { surveyNv } from "../../block/nv/survey.js";
import { startsWithDescriptors } from "../identify/raw-dump.js";
import type { MediaDescription } from "./description.js";

export interface PageFault {
  kind:
    | "crc-mismatch"
    | "block-lost"
    | "interrupted-write"
    | "duplicate-block"
    | "block-out-of-range"
    | "no-flag-asserted"
    | "block-reads-as-unwritten";
  /** For people, such as `segment 1, page 3`. */
  place: string;
  /** Of the page's data in the dump. */
  byteOffset: number;
  block: number | undefined;
  message: string;
  /** No other page holds the block. */
  losesBlock: boolean;
  /** It can be marked as dead, and every block then reads as before. */
  mendable: boolean;
}

export interface PageSurvey {
  counts: { live: number; dead: number; bad: number; free: number };
  faults: PageFault[];
  /** How the description is wrong, if it is. */
  mismatch: string | undefined;
}

/** Descriptors hold checksums too, so flash can half pass for NV memory. Its first segments may be erased. */
function isFlash(medium: FlashMedium): boolean {
  for (let byteOffset = 0; byteOffset + 512 <= medium.byteLength; byteOffset += 512) {
    const sector = readBytes(medium, byteOffset, 512);
    if (sector.some((byte) => byte !== 0xff)) return startsWithDescriptors(sector);
  }
  return false;
}

export function surveyPages(medium: FlashMedium, description: MediaDescription): PageSurvey {
  const { blockSize } = description.geometry;
  if (description.format === "flashdisk") {
    const { pages, findings, mismatch } = surveyFlash(medium, description);
    const segments = segmentsOf(flashLayout(description));
    const faults = findings.map(
      ({ kind, segment, page, block, message, losesBlock, mendable }): PageFault => ({
        kind: kind === "block-beyond-disk" ? "block-out-of-range" : kind,
        place: `segment ${formatCount(segment)}, page ${formatCount(page)}`,
        byteOffset: (segments[segment] as SegmentPlace).dataOffset + page * blockSize,
        block,
        message,
        losesBlock,
        mendable,
      }),
    );
    return { counts: pages, faults, mismatch };
  }
  const { blocks, findings, mismatch } = surveyNv(medium, description);
  const { devices } = nvLayout(description);
  const faults = findings.map(
    ({ kind, device, page, block, message }): PageFault => ({
      kind,
      place: `device ${formatCount(device)}, page ${formatCount(page)}`,
      byteOffset: (devices[device] as NvDevice).dataOffset + page * blockSize,
      block,
      message:
        kind === "crc-mismatch" ? `block ${block} fails its checksum, through damage or an interrupted write` : message,
      losesBlock: kind === "crc-mismatch",
      mendable: false,
    }),
  );
  const counts = { live: blocks.written, dead: 0, bad: blocks.bad, free: blocks.unwritten };
  if ((counts.live === 0 || counts.bad > 0) && isFlash(medium))
    return { counts, faults, mismatch: "it has the page descriptors of a flash disk, and is not an NV disk" };
  return { counts, faults, mismatch };
}
