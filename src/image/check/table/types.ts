// The type of each partition against what it holds. Linux goes by the content alone, so formatters leave many a
// mismatch on images that work: only one that puts the volume at risk, or out of reach, is a fault.

import type { CachedDisk } from "../../../block/cached-disk.js";
import { type Extent, isExtended, type Partition } from "../../../partition/table.js";
import { BASIC_DATA, describeType, FAT_TYPES, parsePartitionType } from "../../../partition/types.js";
import { isZero } from "../../identify/blank.js";
import type { Problem } from "./problems.js";
import { type Content, type Survey, startsFat, WRECK } from "./survey.js";

const EXFAT_OR_NTFS = "0x07";
const UNUSED = "0x00";
const LINUX_FILE_SYSTEMS = /^(?:ext[234]|xfs|btrfs|f2fs)$/;
/** How far into a partition the first FAT starts, unless it was aligned to an erase block. */
const RESERVED_BYTES = 64 * 512;
/** FAT32 has its FSInfo sector there. */
const FS_INFO_MARK = "RRaA";

function isOneOf(type: string, ...names: string[]): boolean {
  return names.some((name) => parsePartitionType(name, type.startsWith("0x") ? "mbr" : "gpt") === type);
}

function describe(type: string): string {
  const description = describeType(type);
  return description && type.startsWith("0x") ? `${type} (${description})` : (description ?? type);
}

/** What `--type` calls the type that suits it. */
export function suitableType({ type }: Content): string {
  if (/^(?:fat\d+|exfat|ntfs|swap)$/.test(type)) return type;
  return type === "LVM2_member" ? "lvm" : "linux";
}

/** What comes of a mismatch, and whether that is a fault. */
function consequenceOf(type: string, content: Content): { text: string; fault: boolean } | undefined {
  const isFat = content.type.startsWith("fat");
  const isMicrosoft = isFat || content.type === "exfat" || content.type === "ntfs";
  if (type === UNUSED) return { text: "most systems take the entry for an unused one", fault: true };
  if (isExtended(type)) return { text: "systems look for logical partitions in it, and miss the volume", fault: true };
  if (!isMicrosoft) {
    if (!(type in FAT_TYPES) && type !== EXFAT_OR_NTFS && type !== BASIC_DATA) return undefined;
    // Linux had no GPT type of its own for years.
    const fault = type !== BASIC_DATA && LINUX_FILE_SYSTEMS.test(content.type);
    return { text: "Windows takes it for an unformatted drive, and offers to format it", fault };
  }
  if (isOneOf(type, "linux", "swap", "lvm"))
    return { text: "Windows, macOS and most devices pass it over", fault: false };
  if (type in FAT_TYPES ? FAT_TYPES[type] === content.type : !(isFat && type === EXFAT_OR_NTFS)) return undefined;
  if (!isFat) return { text: "systems that go by the type try it as FAT, and refuse it", fault: true };
  return { text: "DOS, boot ROMs and devices that go by the type may refuse or misread it", fault: false };
}

export function hasFatRemains(disk: CachedDisk, sectorSize: number, { start, sectors }: Extent): boolean {
  const byteOffset = start * sectorSize;
  const head = new Uint8Array(Math.min(RESERVED_BYTES, sectors * sectorSize, disk.byteLength - byteOffset));
  disk.readBulk(byteOffset, head);
  if (String.fromCharCode(...head.subarray(sectorSize, sectorSize + 4)) === FS_INFO_MARK) return true;
  for (let at = sectorSize; at < head.length; at += sectorSize) {
    const sector = head.subarray(at, at + sectorSize);
    // Erased flash is all ones.
    if (startsFat(sector) && sector[0] !== 0xff) return true;
  }
  return false;
}

function withoutVolume(survey: Survey, partition: Partition): Problem | undefined {
  const { disk, table, name, sectorCount } = survey;
  const { number, type, start, sectors } = partition;
  if (start === 0 || start >= sectorCount || sectors === 0) return undefined;
  if (!(type in FAT_TYPES) && type !== EXFAT_OR_NTFS && type !== BASIC_DATA && !isOneOf(type, "esp")) return undefined;
  const byteOffset = start * table.sectorSize;
  const blank = isZero(disk, byteOffset, byteOffset + Math.min(RESERVED_BYTES, sectors * table.sectorSize));
  if (!blank && hasFatRemains(disk, table.sectorSize, partition)) {
    return {
      code: "partition-boot-sector-lost",
      partition: number,
      message: "it holds the remains of a FAT volume, but no boot sector that describes it, so no system can mount it",
      advice: "rebuild the boot sector with TestDisk, on a copy of the image; do not format the partition",
    };
  }
  const format = `\`diskwright format ${name}:${number}${blank ? "" : " --force"}\``;
  return {
    code: "partition-unformatted",
    partition: number,
    message: `its type is ${describe(type)}, but it ${blank ? "starts with zeros" : "holds data of no known kind"}, so there is nothing to mount`,
    advice: `run ${format} if it never held files`,
  };
}

/** Sets the type of `partition`, which is a copy, where a repair would. */
export function mendType(survey: Survey, partition: Partition): Problem | undefined {
  const { number, type } = partition;
  const content = survey.contentOf(partition);
  if (!content) return withoutVolume(survey, partition);
  if (content === WRECK) return undefined;
  const suitable = suitableType(content);
  const mismatch = `it holds ${content.name}, but its type is ${describe(type)}`;
  const advice = `run \`diskwright part set ${survey.name} ${number} --type ${suitable}\``;
  if (isOneOf(type, "esp") && !content.type.startsWith("fat")) {
    // Either of the two may be the mistake, and some firmware reads more than it has to.
    const message = `${mismatch}: UEFI firmware need only read FAT, and may not boot from it`;
    return { code: "partition-type-unusual", partition: number, message, advice: `${advice}, unless it is to boot` };
  }
  const consequence = consequenceOf(type, content);
  if (!consequence) return undefined;
  const problem = { partition: number, message: `${mismatch}: ${consequence.text}`, advice };
  if (!consequence.fault) return { ...problem, code: "partition-type-unusual" };
  partition.type = parsePartitionType(suitable, survey.table.type);
  return { ...problem, code: "partition-type-wrong", mend: `set the type to ${describe(partition.type)}` };
}
