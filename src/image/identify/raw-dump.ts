// A raw dump of flash or NV memory looks like a disk that has lost its table, and a repair of that would destroy it.

import { MiB } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_SIZES } from "../../block/device.js";
import { ASSIGNED, DESCRIPTOR_BYTES, FLAGS_OFFSET, NO_FLAGS, OBSOLETE } from "../../block/flash/descriptor.js";
import { crc16, isBlank } from "../../wasm/page.js";

/** How far erased segments may reach, and then a table of checksums. */
const MOST_ERASED_BYTES = 8 * MiB;
const MOST_BYTES = MiB;
/** From one checksum to the next: on NV memory, and among the descriptors of flash. */
const STRIDES = [2, DESCRIPTOR_BYTES];
const SAMPLES = 8;
const CONVINCING = 3;
/** The flags of a live and of a dead page, in either byte order. */
const PAGE_FLAGS = [0xfffe, 0xfffc, 0xfeff, 0xfcff];

function firstWritten(disk: CachedDisk): number | undefined {
  const sector = new Uint8Array(512);
  for (let at = 0; at + sector.length <= Math.min(disk.byteLength, MOST_ERASED_BYTES); at += sector.length)
    if (!isBlank(disk.engine, disk.readBytes(at, sector))) return at;
  return undefined;
}

/** The first that are written, each with the number of its page. */
function checksumsIn(bytes: Uint8Array, stride: number, littleEndian: boolean): { page: number; crc: number }[] {
  const view = new DataView(bytes.buffer);
  const isAssigned = (page: number): boolean =>
    (view.getUint16(page * stride + FLAGS_OFFSET, littleEndian) | OBSOLETE) === (NO_FLAGS & ~ASSIGNED);
  return Array.from({ length: 512 / stride }, (_, page) => ({ page, crc: view.getUint16(page * stride, littleEndian) }))
    .filter(({ page, crc }) => (stride === DESCRIPTOR_BYTES ? isAssigned(page) : crc !== 0xffff))
    .slice(0, SAMPLES);
}

/** Both formats start with the checksums of the pages that follow them. */
export function isRawDump(disk: CachedDisk): boolean {
  const start = firstWritten(disk);
  if (start === undefined) return false;
  const bytes = new Uint8Array(Math.min(disk.byteLength - start, MOST_BYTES));
  disk.readBulk(start, bytes);
  const tables = STRIDES.flatMap((stride) => [true, false].map((little) => checksumsIn(bytes, stride, little)));
  return SECTOR_SIZES.some((size) => {
    const actual = Array.from({ length: Math.floor(bytes.length / size) }, (_, page) =>
      crc16(disk.engine, bytes.subarray(page * size, (page + 1) * size)),
    );
    return tables.some((table) => {
      const needed = Math.min(CONVINCING, table.length);
      const fits = (first: number): boolean =>
        table.filter(({ page, crc }) => actual[first + page] === crc).length >= needed;
      return needed > 0 && actual.some((_, first) => first > 0 && fits(first));
    });
  });
}

/**
 * For a hint only. Flash starts with page descriptors, and NV memory with checksums; where they are unused,
 * both have every bit set.
 */
export function resemblesDump(disk: CachedDisk): boolean {
  if (disk.byteLength === 0) return false;
  const sector = disk.readBytes(0, new Uint8Array(512));
  const view = new DataView(sector.buffer);
  for (let at = 0; at < view.byteLength; at += DESCRIPTOR_BYTES) {
    if (view.getInt32(at) === -1 && view.getInt32(at + 4) === -1) return true;
  }
  return startsWithDescriptors(sector);
}

export function startsWithDescriptors(sector: Uint8Array): boolean {
  const view = new DataView(sector.buffer, sector.byteOffset);
  return [0, 1, 2].every((page) => PAGE_FLAGS.includes(view.getUint16(page * DESCRIPTOR_BYTES + FLAGS_OFFSET)));
}
