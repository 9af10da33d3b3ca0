// Well-known partition types.

import { invalidSetting } from "../base/error.js";
import { closest } from "../base/suggest.js";
import { asGuid, NULL_GUID } from "./guid.js";
import { mbrTypeName, type TableType } from "./table.js";

interface KnownType {
  names: string[];
  description: string;
  mbr?: string;
  gpt?: string;
}

export const BASIC_DATA = "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7";

/** Where several share a byte or a GUID, the first one describes it. */
const KNOWN_TYPES: KnownType[] = [
  {
    names: ["esp", "uefi", "efi"],
    description: "EFI system",
    mbr: "0xef",
    gpt: "C12A7328-F81F-11D2-BA4B-00A0C93EC93B",
  },
  { names: ["data", "basic-data", "msdata"], description: "Basic data", gpt: BASIC_DATA },
  { names: ["fat12"], description: "FAT12", mbr: "0x01", gpt: BASIC_DATA },
  { names: ["fat16"], description: "FAT16 (LBA)", mbr: "0x0e", gpt: BASIC_DATA },
  { names: ["fat32", "fat"], description: "FAT32 (LBA)", mbr: "0x0c", gpt: BASIC_DATA },
  { names: ["exfat", "ntfs"], description: "exFAT or NTFS", mbr: "0x07", gpt: BASIC_DATA },
  { names: ["linux", "rfs"], description: "Linux", mbr: "0x83", gpt: "0FC63DAF-8483-4772-8E79-3D69D8477DE4" },
  {
    names: ["swap", "linux-swap"],
    description: "Linux swap",
    mbr: "0x82",
    gpt: "0657FD6D-A4AB-43C4-84E5-0933C84B4F4F",
  },
  { names: ["lvm"], description: "Linux LVM", mbr: "0x8e", gpt: "E6D6D379-F507-44C2-A23C-238F2A3DF928" },
  { names: ["raid"], description: "Linux RAID", mbr: "0xfd", gpt: "A19D880F-05FC-4D3B-A006-743F0F84911E" },
  { names: ["home"], description: "Linux home", gpt: "933AC7E1-2EB4-4F13-B844-0E14E2AEF915" },
  { names: ["xbootldr"], description: "Linux extended boot", mbr: "0xea", gpt: "BC13C2FF-59E6-4262-A352-B275FD6F7172" },
  { names: ["srv"], description: "Linux server data", gpt: "3B8F8425-20E0-4F3B-907F-1A25A76F98E8" },
  { names: ["var"], description: "Linux variable data", gpt: "4D21B016-B534-45C2-A9FB-5C16E091FD2D" },
  { names: ["root-x86"], description: "Linux root (x86)", gpt: "44479540-F297-41B2-9AF7-D131D5F0458A" },
  { names: ["root-x86-64"], description: "Linux root (x86-64)", gpt: "4F68BCE3-E8CD-4DB1-96E7-FBCAF984B709" },
  { names: ["root-arm"], description: "Linux root (ARM)", gpt: "69DAD710-2CE4-4E3C-B16C-21A1D49ABED3" },
  { names: ["root-arm64"], description: "Linux root (ARM-64)", gpt: "B921B045-1DF0-41C3-AF44-4C6F280D3FAE" },
  { names: ["root-riscv64"], description: "Linux root (RISC-V-64)", gpt: "72EC70A6-CF74-40E6-BD49-4BDA08E8F224" },
  { names: ["bios-boot"], description: "BIOS boot", gpt: "21686148-6449-6E6F-744E-656564454649" },
  { names: ["msr"], description: "Microsoft reserved", gpt: "E3C9E316-0B5C-4DB8-817D-F92DF00215AE" },
  { names: ["recovery"], description: "Windows recovery", mbr: "0x27", gpt: "DE94BBA4-06D1-4D40-A16A-BFD50179D6AC" },
  { names: ["hfs"], description: "Apple HFS+", mbr: "0xaf", gpt: "48465300-0000-11AA-AA11-00306543ECAC" },
  { names: ["apfs"], description: "Apple APFS", gpt: "7C3457EF-0000-11AA-AA11-00306543ECAC" },
  { names: ["prep"], description: "PowerPC PReP boot", mbr: "0x41", gpt: "9E1A2D38-C612-4316-AA26-8B49521E5A8B" },
  { names: ["raw"], description: "Raw data", mbr: "0xda" },
  { names: ["extended"], description: "Extended", mbr: "0x05" },
  { names: [], description: "Extended (LBA)", mbr: "0x0f" },
  { names: [], description: "Linux extended", mbr: "0x85" },
  { names: [], description: "FAT16 (under 32 MiB)", mbr: "0x04" },
  { names: [], description: "FAT16", mbr: "0x06" },
  { names: [], description: "FAT32", mbr: "0x0b" },
  { names: [], description: "FreeBSD", mbr: "0xa5" },
  { names: [], description: "GPT protective", mbr: "0xee" },
];

/** The usual short name of each type. */
export const TYPE_NAMES: readonly string[] = KNOWN_TYPES.flatMap(({ names }) => names.slice(0, 1));

/** The names that sfdisk has for these types, where they differ from our descriptions. */
const SFDISK_NAMES: Record<string, string> = {
  "Linux filesystem": "linux",
  "Microsoft basic data": "data",
  "Windows recovery environment": "recovery",
  "Apple HFS/HFS+": "hfs",
  "EFI (FAT-12/16/32)": "esp",
  "HPFS/NTFS/exFAT": "ntfs",
  "W95 FAT32": "0x0b",
  "W95 FAT32 (LBA)": "0x0c",
  "W95 FAT16 (LBA)": "0x0e",
  "W95 Ext'd (LBA)": "0x0f",
  "FAT16 <32M": "0x04",
  "Linux swap / Solaris": "swap",
  "Linux raid autodetect": "raid",
  "Non-FS data": "raw",
};

function bareName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "");
}

/** The byte that stands for a GPT type in a hybrid MBR, if there is just one. */
export function mbrTypeFor(gptType: string): string | undefined {
  return KNOWN_TYPES.find(({ gpt }) => gpt === gptType)?.mbr;
}

export function describeType(type: string): string | undefined {
  return KNOWN_TYPES.find(({ mbr, gpt }) => mbr === type || gpt === type)?.description;
}

/** Takes a short name, a description, a GUID, or an MBR byte, which is hexadecimal with or without `0x`. */
export function parsePartitionType(text: string, table: TableType): string {
  const alias = Object.entries(SFDISK_NAMES).find(([name]) => bareName(name) === bareName(text))?.[1];
  const word = alias ?? text.trim().toLowerCase();
  const candidates = KNOWN_TYPES.filter((candidate) => candidate[table]);
  const known = (candidates.find(({ names }) => names.some((name) => bareName(name) === bareName(word))) ??
    candidates.find(({ description }) => bareName(description) === bareName(word)))?.[table];
  const byte = /^(?:0x)?([0-9a-f]{1,2})$/.exec(word)?.[1];
  const literal = table === "gpt" ? asGuid(word) : byte && mbrTypeName(Number.parseInt(byte, 16));
  const type = known ?? literal;
  if (type && type !== "0x00" && type !== NULL_GUID) return type;
  const names = candidates.flatMap((candidate) => candidate.names.slice(0, 1));
  const meant = closest(
    word,
    candidates.flatMap((candidate) => candidate.names),
  );
  const form = table === "gpt" ? "a GUID" : "a hexadecimal byte such as 0x0c";
  const reason = `"${text}" is not a partition type for ${table.toUpperCase()}; use ${form}, or one of ${names.join(", ")}`;
  throw invalidSetting(meant ? `${reason}. Did you mean ${meant}?` : reason);
}

/** The MBR types that name a width of FAT. */
export const FAT_TYPES: Readonly<Record<string, string>> = {
  "0x01": "fat12",
  "0x04": "fat16",
  "0x06": "fat16",
  "0x0e": "fat16",
  "0x0b": "fat32",
  "0x0c": "fat32",
};
