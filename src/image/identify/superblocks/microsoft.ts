// NTFS, which keeps its label away from the boot sector.

import { ascii, bits64, layout, u8, u16, u32, u64 } from "../../../base/layout.js";
import { KiB } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { bytesAt, type Superblock, textOf } from "./superblock.js";

const ntfs = layout({
  sectorSize: u16(11),
  sectorsPerCluster: u8(13),
  sectors: u64(40),
  tableCluster: u64(48),
  clustersPerRecord: u8(64),
  serial: bits64(72),
});
const fileRecord = layout({ signature: ascii(0, 4), fixUps: u16(4), firstAttribute: u16(20) });
const attribute = layout({ type: u32(0), length: u32(4), valueLength: u32(16), valueOffset: u16(20) });
/** The number of `$Volume` in the master file table. */
const VOLUME_RECORD = 3;
const VOLUME_NAME = 0x60;
const MAX_RECORD_BYTES = 64 * KiB;
const FIX_UP_STRIDE = 512;

function ntfsLabel(record: Uint8Array): string {
  const { signature, fixUps, firstAttribute } = fileRecord.decode(record);
  if (signature !== "FILE") return "";
  // The last two bytes of every stride are kept aside, and a check value lies in their place.
  for (let stride = 1; stride * FIX_UP_STRIDE <= record.length; stride++)
    record.copyWithin(stride * FIX_UP_STRIDE - 2, fixUps + 2 * stride, fixUps + 2 * stride + 2);
  for (let at = firstAttribute; at < record.length; ) {
    const { type, length, valueLength, valueOffset } = attribute.decode(record, at);
    if (type === VOLUME_NAME) return textOf(record.subarray(at + valueOffset).subarray(0, valueLength), "utf-16le");
    if (type > VOLUME_NAME || length === 0) break;
    at += length;
  }
  return "";
}

export function readNtfs(disk: CachedDisk): Superblock {
  const { sectorSize, sectorsPerCluster, sectors, tableCluster, clustersPerRecord, serial } = ntfs.decode(
    bytesAt(disk, 0, 512),
  );
  // In both sizes, a negative byte stands for a power of two.
  const clusterSize = sectorSize * (sectorsPerCluster > 128 ? 2 ** (256 - sectorsPerCluster) : sectorsPerCluster);
  const recordBytes = clustersPerRecord > 127 ? 2 ** (256 - clustersPerRecord) : clustersPerRecord * clusterSize;
  const recordAt = tableCluster * clusterSize + VOLUME_RECORD * recordBytes;
  return {
    label: recordBytes <= MAX_RECORD_BYTES ? ntfsLabel(bytesAt(disk, recordAt, recordBytes)) : "",
    serial: serial === 0n ? undefined : serial.toString(16).toUpperCase().padStart(16, "0"),
    // The copy of the boot sector follows the sectors that are counted.
    byteLength: (sectors + 1) * sectorSize,
  };
}
