// Things that can be named by their signature, but not opened.

import { hasCode } from "../base/error.js";
import { KiB } from "../base/size.js";
import { shellWord, typeName } from "../base/text.js";
import type { CachedDisk } from "../block/cached-disk.js";
import { FIRST_DESCRIPTOR_AT, readIso9660 } from "./foreign/iso9660.js";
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
} from "./foreign/linux.js";
import { readNtfs } from "./foreign/microsoft.js";
import type { Superblock } from "./foreign/superblock.js";

interface Signature {
  /** For people. */
  name: string;
  offset: number;
  /** One character a byte. */
  magic: string;
  alsoZeroAt?: number;
}

/** Those that reading commands unpack. */
export type Packing = "gzip" | "xz" | "zstd" | "zip" | "vhd";

export interface Container {
  name: string;
  packing?: Packing;
  /** It ends in a command, which the file's name follows. */
  advice: string;
  /** The command also takes the name of the image to make. */
  namesOutput?: true;
}

const UNPACK = "unpack it first";
const OURS = { advice: "unpack it first: diskwright convert", namesOutput: true } as const;
const CONVERT = { advice: "convert it first: qemu-img convert -O raw", namesOutput: true } as const;

/** Files that hold an image, but are not one. */
const CONTAINERS: (Signature & Container)[] = [
  { name: "gzip", offset: 0, magic: "\x1f\x8b\x08", packing: "gzip", ...OURS },
  { name: "xz", offset: 0, magic: "\xfd7zXZ\0", packing: "xz", ...OURS },
  { name: "zstd", offset: 0, magic: "\x28\xb5\x2f\xfd", packing: "zstd", ...OURS },
  // As pzstd starts a file.
  { name: "zstd", offset: 0, magic: "\x50\x2a\x4d\x18", packing: "zstd", ...OURS },
  { name: "bzip2", offset: 4, magic: "1AY&SY", advice: `${UNPACK}: bunzip2 -k` },
  { name: "zip", offset: 0, magic: "PK\x03\x04", packing: "zip", ...OURS },
  { name: "7-Zip", offset: 0, magic: "7z\xbc\xaf\x27\x1c", advice: `${UNPACK}: 7z x` },
  { name: "tar", offset: 257, magic: "ustar", advice: `${UNPACK}: tar -xf` },
  { name: "qcow2", offset: 0, magic: "QFI\xfb", ...CONVERT },
  { name: "QED", offset: 0, magic: "QED\0", ...CONVERT },
  { name: "VMDK", offset: 0, magic: "KDMV", ...CONVERT },
  { name: "VMDK", offset: 0, magic: "# Disk DescriptorFile", ...CONVERT },
  { name: "VHDX", offset: 0, magic: "vhdxfile", ...CONVERT },
  { name: "dynamic VHD", offset: 0, magic: "conectix", packing: "vhd", ...OURS },
  { name: "VDI", offset: 64, magic: "\x7f\x10\xda\xbe", ...CONVERT },
];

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

function present<Kind extends Signature>(disk: CachedDisk, signatures: Kind[]): Kind[] {
  return signatures.filter(
    ({ offset, magic, alsoZeroAt }) =>
      offset + magic.length <= disk.byteLength &&
      String.fromCharCode(...disk.readBytes(offset, new Uint8Array(magic.length))) === magic &&
      (alsoZeroAt === undefined || disk.readBytes(alsoZeroAt, new Uint8Array(1))[0] === 0),
  );
}

export function detectContainer(disk: CachedDisk): Container | undefined {
  return present(disk, CONTAINERS)[0];
}

/** By a file's first bytes, which may be fewer than a sector. */
export function containerIn(head: Uint8Array): Container | undefined {
  return CONTAINERS.find(
    ({ offset, magic }) => String.fromCharCode(...head.subarray(offset, offset + magic.length)) === magic,
  );
}

/** Why the file at `path` is refused, and the command that makes an image of it. */
export function containerRefusal({ name, advice, namesOutput, packing }: Container, path: string): string {
  // For qemu-img, not the same name with `.img`: such a file may well exist, and it overwrites without asking.
  const output = packing && /\.img\.\w+$/.test(path) ? path.replace(/\.\w+$/, "") : `${path}.raw`;
  const paths = namesOutput ? [path, output] : [path];
  const words = paths.map((word) => shellWord(word));
  return `this is a ${name} file, not a raw disk image; ${advice} ${words.join(" ")}`;
}

/** By the signature alone, so a damaged footer counts. */
export function endsInVhdFooter(disk: CachedDisk): boolean {
  const footer = { name: "fixed VHD", offset: disk.byteLength - 512, magic: "conectix" };
  return footer.offset > 0 && present(disk, [footer]).length > 0;
}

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

/** Such as "a FAT16 volume" or "an RFS volume". */
export function aVolumeOf(type: string): string {
  return `${/^[aeior]/.test(type) ? "an" : "a"} ${typeName(type)} volume`;
}
