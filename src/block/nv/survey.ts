// What an NV disk holds, block by block. A wrong description is told from damage by one that makes more sense.

import type { ByteOrder } from "../../base/byte-order.js";
import { disklessEngine, type Engine } from "../../wasm/engine.js";
import { crc16 } from "../../wasm/page.js";
import { SECTOR_SIZES } from "../device.js";
import { differences, FEW_PAGES, otherOrder, requireSize } from "../media/description.js";
import { type NvMedium, readBytes } from "../media/medium.js";
import { CHECKSUM_BYTES, decodeChecksum, type NvDescription, type NvLayout, nvLayout, UNWRITTEN } from "./geometry.js";

const BATCH_PAGES = 256;

export interface NvCounts {
  /** With a checksum that matches, with one that does not, and with none. */
  written: number;
  bad: number;
  unwritten: number;
}

export interface NvFinding {
  /** `block-reads-as-unwritten`: it counts as unwritten, but its data has the one checksum that means so. */
  kind: "crc-mismatch" | "block-reads-as-unwritten";
  device: number;
  page: number;
  block: number;
  message: string;
}

export interface NvSurvey {
  blockCount: number;
  blocks: NvCounts;
  devices: (NvCounts & { byteOffset: number; byteLength: number })[];
  /** Nothing but writing its block mends one. */
  findings: NvFinding[];
  /** What the medium shows, if it does. */
  byteOrder: ByteOrder | undefined;
  /** How the description is wrong, if it is. The counts and findings then mean nothing. */
  mismatch: string | undefined;
}

type Census = Pick<NvSurvey, "blocks" | "devices" | "findings"> & { showsOrder: boolean };

export function takeCensus(engine: Engine, medium: NvMedium, layout: NvLayout): Census {
  const { blockSize, byteOrder } = layout;
  const blocks = { written: 0, bad: 0, unwritten: 0 };
  const findings: NvFinding[] = [];
  let showsOrder = false;
  const devices = layout.devices.map(({ index, byteOffset, byteLength, dataOffset, dataPages, firstBlock }) => {
    const counts = { written: 0, bad: 0, unwritten: 0 };
    const checksums = readBytes(medium, byteOffset, dataPages * CHECKSUM_BYTES);
    let batch: Uint8Array = new Uint8Array();
    for (let page = 0; page < dataPages; page++) {
      const at = (page % BATCH_PAGES) * blockSize;
      if (at === 0) {
        batch = readBytes(medium, dataOffset + page * blockSize, Math.min(BATCH_PAGES, dataPages - page) * blockSize);
      }
      const stored = decodeChecksum(checksums, page, byteOrder);
      const matches = crc16(engine, batch.subarray(at, at + blockSize)) === stored;
      const state = stored === UNWRITTEN ? "unwritten" : matches ? "written" : "bad";
      counts[state]++;
      blocks[state]++;
      showsOrder ||= state === "written" && stored >>> 8 !== (stored & 0xff);
      const block = firstBlock + page;
      if (state === "bad") {
        const message = `block ${block} fails its checksum, and cannot be read until it is written again`;
        findings.push({ kind: "crc-mismatch", device: index, page, block, message });
      } else if (state === "unwritten" && matches) {
        const message = `block ${block} reads as zeros, but its data has the checksum 0xFFFF: it was probably written, and lost`;
        findings.push({ kind: "block-reads-as-unwritten", device: index, page, block, message });
      }
    }
    return { byteOffset, byteLength, ...counts };
  });
  return { blocks, devices, findings, showsOrder };
}

/** The described devices, and 1, 2 or 4 equal ones, in every block size and order. */
function* rivalsOf({ devices, byteLength, byteOrder }: NvLayout): Generator<NvLayout> {
  const equal = [1, 2, 4].map((count) => Array.from({ length: count }, () => byteLength / count));
  for (const deviceSizes of [devices.map((device) => device.byteLength), ...equal]) {
    for (const blockSize of SECTOR_SIZES) {
      if (deviceSizes.some((size) => !Number.isInteger(size) || size < 2 * blockSize || size >= 2 ** 32)) continue;
      const geometry = { blockSize, deviceSizes };
      yield nvLayout({ geometry, byteOrder });
      yield nvLayout({ geometry, byteOrder: otherOrder(byteOrder) });
    }
  }
}

function settingsOf({ byteOrder, blockSize, devices }: NvLayout): Record<string, string | number> {
  const sizes = devices.map(({ byteLength }) => byteLength).join(" + ");
  return { "byte order": byteOrder, "block size": blockSize, "size of the devices": sizes };
}

export function betterReading(
  engine: Engine,
  medium: NvMedium,
  described: NvLayout,
  own: NvCounts,
): { byteOrder: ByteOrder; mismatch: string } | undefined {
  if (own.bad === 0) return undefined;
  let best = { layout: described, ...own };
  for (const layout of rivalsOf(described)) {
    const { blocks } = takeCensus(engine, medium, layout);
    // In memory that was never erased, one page in 65,536 has its checksum by chance.
    const convincing = blocks.written > blocks.bad || blocks.written > own.written + FEW_PAGES;
    if (convincing && blocks.written > best.written) best = { layout, ...blocks };
  }
  if (best.layout === described) return undefined;
  const how = differences(settingsOf(described), settingsOf(best.layout));
  const mismatch = `${how} (${best.written} blocks have their checksum that way, ${own.written} as described)`;
  return { byteOrder: best.layout.byteOrder, mismatch };
}

/** Only reads. A medium of the wrong size is an error; any other mismatch is in the result. */
export function surveyNv(medium: NvMedium, description: NvDescription): NvSurvey {
  const layout = nvLayout(description);
  requireSize(medium, layout.byteLength);
  const engine = disklessEngine();
  const { showsOrder, ...census } = takeCensus(engine, medium, layout);
  const { written, bad } = census.blocks;
  const mismatch =
    bad > FEW_PAGES && bad > written * 1000
      ? `${bad} blocks fail their checksum and ${written} have it; ` +
        "the devices have other sizes, the memory was never erased, or it is not an NV disk"
      : undefined;
  const verdict = betterReading(engine, medium, layout, census.blocks);
  const byteOrder = showsOrder ? layout.byteOrder : undefined;
  return { blockCount: layout.blockCount, ...census, byteOrder, mismatch, ...verdict };
}
