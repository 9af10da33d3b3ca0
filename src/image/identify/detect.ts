// Works out what an image starts with: a table, a bare volume, or neither.

import { hasCode } from "../../base/error.js";
import type { BufferCache } from "../../block/buffer-cache.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { type BlockDevice, SECTOR_SIZES } from "../../block/device.js";
import { WindowDevice } from "../../block/window-device.js";
import { detectFileSystem } from "../../fs/registry.js";
import { readGpt } from "../../partition/gpt.js";
import {
  decodeEntries,
  entriesDespiteFlags,
  isUsed,
  type MbrEntry,
  PROTECTIVE_TYPE,
  RECORD_BYTES,
  readMbr,
} from "../../partition/mbr.js";
import type { TableReading } from "../../partition/table.js";
import { detectForeignVolume } from "./foreign-volumes.js";

export type Contents =
  ({ kind: "table" } & TableReading) | { kind: "volume"; sectorSize: number } | { kind: "unknown" };

/** `sectorSize` is the table's, which for an image file may be larger than its device's. */
export function windowOn(
  device: BlockDevice,
  extent: { start: number; sectors: number },
  sectorSize: number,
): BlockDevice {
  const scale = sectorSize / device.sectorSize;
  return new WindowDevice(device, extent.start * scale, extent.sectors * scale);
}

/** An MBR does not record its sector size, but a volume that turns up in the right place does. */
function guessSectorSize(cache: BufferCache, device: BlockDevice, entries: MbrEntry[], sizes: number[]): number {
  const holdsVolume = (entry: MbrEntry, size: number): boolean => {
    const disk = cache.attach(windowOn(device, entry, size));
    try {
      return (detectFileSystem(disk)?.sectorSize ?? 0) >= size;
    } finally {
      disk.detach();
    }
  };
  return sizes.find((size) => entries.some((entry) => holdsVolume(entry, size))) ?? (sizes[0] as number);
}

function firstGpt(disk: CachedDisk, sizes: number[]): TableReading | undefined {
  for (const size of sizes) {
    const reading = readGpt(disk, size);
    if (reading) return reading;
  }
  return undefined;
}

/** An MBR with a partition at sector 1 has that one's data where a GPT is looked for, and can do without it. */
function unguardedGpt(disk: CachedDisk, sizes: number[], used: MbrEntry[]): TableReading | undefined {
  try {
    return used.every(({ start }) => start === 1) ? firstGpt(disk, sizes) : undefined;
  } catch (error) {
    if (used.length > 0 && hasCode(error, "EIO")) return undefined;
    throw error;
  }
}

export function detectContents(cache: BufferCache, disk: CachedDisk, sectorSize: number | undefined): Contents {
  if (disk.byteLength < RECORD_BYTES) return { kind: "unknown" };
  const { device } = disk;
  const sizes = sectorSize ? [sectorSize] : SECTOR_SIZES.filter((size) => size >= device.sectorSize);
  const firstSector = disk.readBytes(0, new Uint8Array(RECORD_BYTES));
  const legal = decodeEntries(firstSector);
  const entries = legal ?? entriesDespiteFlags(firstSector, device.sectorCount);
  const used = entries?.filter(isUsed) ?? [];
  const protective = used.some(({ type }) => type === PROTECTIVE_TYPE);
  const gpt = protective ? firstGpt(disk, sizes) : undefined;
  if (gpt) return { kind: "table", ...gpt };

  // Boot loaders leave a stale FAT header in an MBR, and formatters a table in a boot sector. The
  // latter's one entry starts at sector 0, and boot code read as entries points off the disk.
  const volumeSectorSize = detectFileSystem(disk)?.sectorSize ?? (detectForeignVolume(disk) ? sizes[0] : undefined);
  const realTable = legal && used.length > 0 && used.every(({ start }) => start > 0 && start < device.sectorCount);
  if (volumeSectorSize !== undefined && !realTable) return { kind: "volume", sectorSize: volumeSectorSize };

  // Behind an MBR with partitions of its own, a GPT is only a leftover. But one entry that starts with a whole GPT is a
  // protective one that has lost its type.
  const unguarded = unguardedGpt(disk, sizes, used);
  if (unguarded && (used.length === 0 || unguarded.defects.length === 0)) {
    unguarded.defects.push({
      code: "gpt-unprotected",
      message: "the GPT has no protective MBR, so most systems ignore it",
    });
    return { kind: "table", ...unguarded };
  }
  if (!entries) return { kind: "unknown" };
  const reading = readMbr(disk, firstSector, entries, guessSectorSize(cache, device, used, sizes));
  if (!legal) {
    const message = "the MBR has a boot flag that is neither 0x00 nor 0x80, so Linux ignores all its partitions";
    reading.defects.push({ code: "mbr-flags-invalid", message });
  }
  if (protective) reading.defects.push({ code: "gpt-missing", message: "the MBR announces a GPT, but there is none" });
  return { kind: "table", ...reading };
}
