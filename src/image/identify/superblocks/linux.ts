// The superblocks of Linux's file systems, swap areas and volume managers. `markAt` is where the signature lies.

import { ascii, layout, raw, u8, u16, u32, u64 } from "../../../base/layout.js";
import { KiB } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { bigEndian, bytesAt, type Superblock, textOf, uuidOf } from "./superblock.js";

const ext = layout({
  blocks: u32(4),
  blockShift: u32(24),
  compatible: u32(92),
  incompatible: u32(96),
  readOnlyCompatible: u32(100),
  uuid: raw(104, 16),
  label: raw(120, 16),
  blocksHigh: u32(336),
});
const HAS_JOURNAL = 0x04;
const IS_JOURNAL = 0x08;
const EXTERNAL_JOURNAL = { type: "jbd", name: "ext journal", advice: "it belongs to an ext3 or ext4 volume elsewhere" };
const WIDE_BLOCK_NUMBERS = 0x80;
/** File types in directories, a journal to replay, and meta block groups. */
const EXT3_INCOMPATIBLE = 0x16;
/** Sparse superblocks, large files and B-tree directories. */
const EXT3_READ_ONLY_COMPATIBLE = 0x07;

/** No field tells the three apart: a volume is ext4 if it uses anything that ext3's driver lacked. */
export function readExt(disk: CachedDisk): Superblock {
  const values = ext.decode(bytesAt(disk, KiB, KiB));
  const { incompatible } = values;
  const modern = incompatible & ~EXT3_INCOMPATIBLE || values.readOnlyCompatible & ~EXT3_READ_ONLY_COMPATIBLE;
  const type = modern ? "ext4" : values.compatible & HAS_JOURNAL ? "ext3" : "ext2";
  const blocks = values.blocks + (incompatible & WIDE_BLOCK_NUMBERS ? values.blocksHigh * 2 ** 32 : 0);
  return {
    ...(incompatible & IS_JOURNAL ? EXTERNAL_JOURNAL : { type, name: type }),
    label: textOf(values.label),
    serial: uuidOf(values.uuid),
    byteLength: blocks * KiB * 2 ** values.blockShift,
  };
}

export const SWAP_MARK = "SWAPSPACE2";
const swap = layout({ version: u32(0), lastPage: raw(4, 4), uuid: raw(12, 16), label: raw(28, 16) });

/** The signature ends the first page. The numbers are in the byte order of the machine that made it. */
export function readSwap(disk: CachedDisk, markAt: number): Superblock {
  const { version, lastPage, uuid, label } = swap.decode(bytesAt(disk, KiB, 512));
  const pages = bigEndian(version === 1 ? lastPage.reverse() : lastPage) + 1;
  return { label: textOf(label), serial: uuidOf(uuid), byteLength: pages * (markAt + SWAP_MARK.length) };
}

const luks = layout({ version: raw(6, 2), label: raw(24, 48), uuid: raw(168, 40) });

/** Version 1 names its cipher where version 2 has the label. Neither records a length here. */
export function readLuks(disk: CachedDisk): Superblock {
  const { version, label, uuid } = luks.decode(bytesAt(disk, 0, 512));
  const number = bigEndian(version);
  const name = number === 1 || number === 2 ? `LUKS${number}` : "LUKS";
  return { name, label: number === 2 ? textOf(label) : "", serial: textOf(uuid) };
}

const squashfs = layout({ version: u16(28), byteLength: u64(40) });

export function readSquashfs(disk: CachedDisk): Superblock {
  const { version, byteLength } = squashfs.decode(bytesAt(disk, 0, 512));
  return version < 4 ? { type: "squashfs3" } : { byteLength };
}

const erofs = layout({ blockShift: u8(12), blocks: u32(36), uuid: raw(48, 16), label: raw(64, 16) });

export function readErofs(disk: CachedDisk): Superblock {
  const { blockShift, blocks, uuid, label } = erofs.decode(bytesAt(disk, KiB, 512));
  return { label: textOf(label), serial: uuidOf(uuid), byteLength: blocks * 2 ** blockShift };
}

const f2fs = layout({ blockShift: u32(16), blocks: u64(36), uuid: raw(108, 16), label: raw(124, KiB) });

export function readF2fs(disk: CachedDisk): Superblock {
  const { blockShift, blocks, uuid, label } = f2fs.decode(bytesAt(disk, KiB, 2 * KiB));
  return { label: textOf(label, "utf-16le"), serial: uuidOf(uuid), byteLength: blocks * 2 ** blockShift };
}

/** The length is this device's: the file system may span several. */
const btrfs = layout({ uuid: raw(32, 16), byteLength: u64(209), label: raw(299, 256) });

export function readBtrfs(disk: CachedDisk): Superblock {
  const { uuid, byteLength, label } = btrfs.decode(bytesAt(disk, 64 * KiB, KiB));
  return { label: textOf(label), serial: uuidOf(uuid), byteLength };
}

const xfs = layout({ blockSize: raw(4, 4), blocks: raw(8, 8), uuid: raw(32, 16), label: raw(108, 12) });

export function readXfs(disk: CachedDisk): Superblock {
  const { blockSize, blocks, uuid, label } = xfs.decode(bytesAt(disk, 0, 512));
  return { label: textOf(label), serial: uuidOf(uuid), byteLength: bigEndian(blocks) * bigEndian(blockSize) };
}

const lvmHeaderOffset = u32(20);
const lvmHeader = layout({ uuid: ascii(0, 32), byteLength: u64(32) });

export function readLvm(disk: CachedDisk, markAt: number): Superblock {
  const headerAt = markAt + lvmHeaderOffset.get(bytesAt(disk, markAt, 512));
  const { uuid, byteLength } = lvmHeader.decode(bytesAt(disk, headerAt, 512));
  const groups = /^([!-~]{6})(.{4})(.{4})(.{4})(.{4})(.{4})(.{6})$/.exec(uuid);
  return { serial: groups?.slice(1).join("-"), byteLength };
}
