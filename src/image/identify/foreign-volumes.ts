// Volumes that can be named by their signature, but not opened.

import { hasCode } from "../../base/error.js";
import { KiB } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { present, type Signature } from "./signature.js";
import { FIRST_DESCRIPTOR_AT, readIso9660 } from "./superblocks/iso9660.js";
import {
  readBtrfs,
  readErofs,
  readExt,
  readF2fs,
  readLuks,
  readLvm,
  readSquashfs,
  readSwap,
  readXfs,
  SWAP_MARK,
} from "./superblocks/linux.js";
import { readNtfs } from "./superblocks/microsoft.js";
import type { Superblock } from "./superblocks/superblock.js";

interface VolumeSignature extends Signature {
  /** As blkid spells it. */
  type: string;
  read(disk: CachedDisk, markAt: number): Superblock;
  advice: string;
}

const VOLUMES: VolumeSignature[] = [
  {
    name: "exFAT",
    type: "exfat",
    offset: 3,
    magic: "EXFAT   ",
    // A sound one is mounted, and never looked for here.
    read: () => ({}),
    advice: "its boot sector is damaged; see `diskwright check`",
  },
  {
    name: "NTFS",
    type: "ntfs",
    offset: 3,
    magic: "NTFS    ",
    read: readNtfs,
    advice: "Windows and ntfs-3g mount it, and chkdsk checks it",
  },
];

/**
 * Volumes that are recognised by bytes which no table overwrites, so that a mark may be stale. A formatter writes
 * from the start of its volume, so of several marks the first is the newest.
 */
const MARKS: VolumeSignature[] = [
  {
    name: "XFS",
    type: "xfs",
    offset: 0,
    magic: "XFSB",
    read: readXfs,
    advice: "Linux mounts it, and xfs_repair checks it",
  },
  {
    name: "SquashFS",
    type: "squashfs",
    offset: 0,
    magic: "hsqs",
    read: readSquashfs,
    advice: "Linux mounts it, and unsquashfs extracts it",
  },
  {
    name: "LUKS",
    type: "crypto_LUKS",
    offset: 0,
    magic: "LUKS\xba\xbe",
    read: readLuks,
    advice: "it is encrypted, and `cryptsetup open` unlocks it",
  },
  {
    name: "LVM",
    type: "LVM2_member",
    offset: 512,
    magic: "LABELONE",
    read: readLvm,
    advice: "on Linux, `vgchange -ay` brings up the volumes in it",
  },
  {
    name: "F2FS",
    type: "f2fs",
    offset: KiB,
    magic: "\x10\x20\xf5\xf2",
    read: readF2fs,
    advice: "Linux mounts it, and fsck.f2fs checks it",
  },
  {
    name: "EROFS",
    type: "erofs",
    offset: KiB,
    magic: "\xe2\xe1\xf5\xe0",
    read: readErofs,
    advice: "Linux mounts it, and fsck.erofs checks and extracts it",
  },
  {
    name: "ext2",
    type: "ext2",
    offset: 1080,
    magic: "\x53\xef",
    // With two bytes alone, a boot loader would now and then pass for one; a block size's logarithm is small.
    alsoZeroAt: 1049,
    read: readExt,
    advice: "Linux mounts it, debugfs reads it, and e2fsck checks it",
  },
  ...[4, 8, 16, 32, 64].map((pageKiB) => ({
    name: "swap",
    type: "swap",
    offset: pageKiB * KiB - SWAP_MARK.length,
    magic: SWAP_MARK,
    read: readSwap,
    advice: "it holds no files, and Linux uses it with swapon",
  })),
  {
    name: "ISO 9660",
    type: "iso9660",
    offset: FIRST_DESCRIPTOR_AT + 1,
    magic: "CD001",
    read: readIso9660,
    advice: "most systems mount it, and xorriso or 7z extracts it",
  },
  {
    name: "Btrfs",
    type: "btrfs",
    offset: 65600,
    magic: "_BHRfS_M",
    read: readBtrfs,
    advice: "Linux mounts it, and `btrfs check` checks it",
  },
].sort((left, right) => left.offset - right.offset);

/** The type of a volume that cannot be mounted, and whose boot sector lies where an MBR would. */
export function detectForeignVolume(disk: CachedDisk): string | undefined {
  return present(disk, VOLUMES)[0]?.type;
}

export function marksOn(disk: CachedDisk): Signature[] {
  return present(disk, MARKS);
}

export interface ForeignVolume {
  /** As blkid spells it: `ext4`, `crypto_LUKS`. */
  type: string;
  /** For people: `ISO 9660`, `LUKS2`. */
  name: string;
  /** Empty if there is none. */
  label: string;
  /** What blkid calls the UUID. */
  serial: string | null;
  /** How long the volume says it is, if it says. */
  byteLength: number | undefined;
  /** Which programs can use it. */
  advice: string;
}

/** Any volume that starts the disk and cannot be mounted. A table or a volume that can be mounted outvotes it. */
export function foreignVolumeOn(disk: CachedDisk): ForeignVolume | undefined {
  const signature = present(disk, VOLUMES)[0] ?? present(disk, MARKS)[0];
  if (!signature) return undefined;
  const {
    type,
    name,
    advice,
    label = "",
    serial,
    byteLength = 0,
  } = { ...signature, ...signature.read(disk, signature.offset) };
  const recorded = byteLength > 0 && Number.isSafeInteger(byteLength);
  return { type, name, label, serial: serial || null, byteLength: recorded ? byteLength : undefined, advice };
}

/** Only for naming. The marks lie all over the disk, and a sector that cannot be read says nothing about the others. */
export function readableForeignVolumeOn(disk: CachedDisk): ForeignVolume | undefined {
  try {
    return foreignVolumeOn(disk);
  } catch (error) {
    if (hasCode(error, "EIO")) return undefined;
    throw error;
  }
}

/** For people: the name of any volume that starts the disk and cannot be mounted. */
export function markedVolume(disk: CachedDisk): string | undefined {
  return foreignVolumeOn(disk)?.name;
}
