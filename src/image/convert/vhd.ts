// The structures of a VHD file, from Microsoft's Virtual Hard Disk Image Format Specification. They are big-endian.

import { DiskwrightError } from "../../base/error.js";
import { formatSize, GiB, isPowerOfTwo, MiB, roundUp } from "../../base/size.js";

export const FOOTER_BYTES = 512;
export const HEADER_BYTES = 1024;
export const BLOCK_BYTES = 2 * MiB;
/** In the table of blocks. */
export const ABSENT = 0xffffffff;
export const DISK_TYPE = { fixed: 2, dynamic: 3, differencing: 4 } as const;

const SECTOR_BYTES = 512;
const MOST_BYTES = 2040 * GiB;
const VERSION = 0x00010000;
const NO_OFFSET = 0xffff_ffff_ffff_ffffn;
/** The most cylinders, heads and sectors. With any other, some readers go by that and not by the size. */
const LARGEST_GEOMETRY = 0xffff10ff;
const FOOTER = {
  features: 8,
  version: 12,
  dataOffset: 16,
  creator: 28,
  creatorVersion: 32,
  host: 36,
  firstSize: 40,
  size: 48,
  geometry: 56,
  type: 60,
  checksum: 64,
  id: 68,
};
const HEADER = { dataOffset: 8, tableOffset: 16, version: 24, entryCount: 28, blockBytes: 32, checksum: 36 };

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const textOf = (text: string): Uint8Array => new TextEncoder().encode(text);

function checksumOf(bytes: Uint8Array, field: number): number {
  return ~bytes.reduce((sum, byte, at) => (at >= field && at < field + 4 ? sum : sum + byte), 0) >>> 0;
}

function isSound(bytes: Uint8Array, cookie: string, field: number): boolean {
  return (
    String.fromCharCode(...bytes.subarray(0, cookie.length)) === cookie &&
    viewOf(bytes).getUint32(field) === checksumOf(bytes, field)
  );
}

/** Azure takes only whole mebibytes. */
export function vhdSizeFor(byteLength: number): number {
  if (byteLength > MOST_BYTES) throw new DiskwrightError("EFBIG", `a VHD holds at most ${formatSize(MOST_BYTES)}`);
  return roundUp(byteLength, MiB);
}

/** Of the bits that go before each block, one for each of its sectors. */
export function bitmapBytesFor(blockBytes: number): number {
  return roundUp(blockBytes / SECTOR_BYTES / 8, SECTOR_BYTES);
}

/** It has no time, so that the same image gives the same file. `id` has 16 bytes. */
export function encodeFooter(size: number, isDynamic: boolean, id: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(FOOTER_BYTES);
  const view = viewOf(bytes);
  bytes.set(textOf("conectix"));
  // A reserved bit that is always set.
  view.setUint32(FOOTER.features, 2);
  view.setUint32(FOOTER.version, VERSION);
  view.setBigUint64(FOOTER.dataOffset, isDynamic ? BigInt(FOOTER_BYTES) : NO_OFFSET);
  bytes.set(textOf("dskw"), FOOTER.creator);
  view.setUint32(FOOTER.creatorVersion, VERSION);
  bytes.set(textOf("Wi2k"), FOOTER.host);
  for (const field of [FOOTER.firstSize, FOOTER.size]) view.setBigUint64(field, BigInt(size));
  view.setUint32(FOOTER.geometry, LARGEST_GEOMETRY);
  view.setUint32(FOOTER.type, isDynamic ? DISK_TYPE.dynamic : DISK_TYPE.fixed);
  bytes.set(id, FOOTER.id);
  view.setUint32(FOOTER.checksum, checksumOf(bytes, FOOTER.checksum));
  return bytes;
}

/** The table of blocks follows it. */
export function encodeHeader(entryCount: number): Uint8Array {
  const bytes = new Uint8Array(HEADER_BYTES);
  const view = viewOf(bytes);
  bytes.set(textOf("cxsparse"));
  view.setBigUint64(HEADER.dataOffset, NO_OFFSET);
  view.setBigUint64(HEADER.tableOffset, BigInt(FOOTER_BYTES + HEADER_BYTES));
  view.setUint32(HEADER.version, VERSION);
  view.setUint32(HEADER.entryCount, entryCount);
  view.setUint32(HEADER.blockBytes, BLOCK_BYTES);
  view.setUint32(HEADER.checksum, checksumOf(bytes, HEADER.checksum));
  return bytes;
}

/** Nothing unless its checksum is right. */
export function decodeFooter(bytes: Uint8Array): { size: number; type: number; headerOffset: number } | undefined {
  if (!isSound(bytes, "conectix", FOOTER.checksum)) return undefined;
  const view = viewOf(bytes);
  return {
    size: Number(view.getBigUint64(FOOTER.size)),
    type: view.getUint32(FOOTER.type),
    headerOffset: Number(view.getBigUint64(FOOTER.dataOffset)),
  };
}

export function decodeHeader(
  bytes: Uint8Array,
): { tableOffset: number; entryCount: number; blockBytes: number } | undefined {
  const view = viewOf(bytes);
  const blockBytes = view.getUint32(HEADER.blockBytes);
  if (
    !isSound(bytes, "cxsparse", HEADER.checksum) ||
    !isPowerOfTwo(blockBytes) ||
    blockBytes < 4096 ||
    blockBytes > 32 * MiB
  )
    return undefined;
  return {
    tableOffset: Number(view.getBigUint64(HEADER.tableOffset)),
    entryCount: view.getUint32(HEADER.entryCount),
    blockBytes,
  };
}
