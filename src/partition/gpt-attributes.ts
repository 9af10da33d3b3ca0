// The 64 attribute bits of a GPT entry, by name and by number.

import { invalidSetting } from "../base/error.js";
import { closest } from "../base/suggest.js";
import type { Partition } from "./table.js";

const LEGACY_BOOTABLE = 1n << 2n;
/** From here on, the partition's type says what a bit means. */
const FIRST_TYPE_BIT = 48;
const BITS = Array.from({ length: 64 }, (_, bit) => bit);

/** The high ones are Microsoft's for basic data; systemd agrees on 60 and 63. */
const NAMES = new Map([
  [0, "required"],
  [1, "no-block-io"],
  [2, "legacy-bootable"],
  [60, "read-only"],
  [61, "shadow-copy"],
  [62, "hidden"],
  [63, "no-automount"],
]);
const SFDISK_NAMES = ["RequiredPartition", "NoBlockIOProtocol", "LegacyBIOSBootable"];

function bitNamed(word: string): number {
  const bare = (name: string): string => name.toLowerCase().replace(/[-_]/g, "");
  const number = /^(?:guid:)?(\d+)$/i.exec(word)?.[1];
  const named = [...NAMES, ...SFDISK_NAMES.entries()].find(([, name]) => bare(name) === bare(word))?.[0];
  const bit = number === undefined ? named : Number(number);
  if (bit !== undefined && bit < BITS.length) return bit;
  const meant = closest(word, [...NAMES.values(), ...SFDISK_NAMES]);
  const advice = meant
    ? `did you mean ${meant}?`
    : `use a bit from 0 to 63, or one of ${[...NAMES.values()].join(", ")}`;
  throw invalidSetting(`"${word}" is not a GPT attribute; ${advice}`);
}

/**
 * Takes names and bit numbers between commas or spaces, `none`, or a mask such as `0x8000000000000001`. They replace
 * the `present` bits, unless each has a `+` or `-` to set or clear it.
 */
export function parseAttributes(text: string, present = 0n): bigint {
  const words = text.split(/[\s,]+/).filter((word) => word !== "");
  let bits = words.length > 0 && words.every((word) => /^[+-]/.test(word)) ? present : 0n;
  for (const word of words) {
    const name = word.replace(/^[+-]/, "");
    if (/^none$/i.test(name)) continue;
    const mask = /^0x[0-9a-f]{1,16}$/i.test(name) ? BigInt(name) : 1n << BigInt(bitNamed(name));
    bits = word.startsWith("-") ? bits & ~mask : bits | mask;
  }
  return bits;
}

/** With the bit that `bootable` stands for. */
export function attributeBits({ attributes = 0n, bootable }: Pick<Partition, "attributes" | "bootable">): bigint {
  return bootable ? attributes | LEGACY_BOOTABLE : attributes;
}

export function fromAttributeBits(bits: bigint): { attributes: bigint; bootable: boolean } {
  return { attributes: bits & ~LEGACY_BOOTABLE, bootable: (bits & LEGACY_BOOTABLE) !== 0n };
}

function setBits(bits: bigint): number[] {
  return BITS.filter((bit) => (bits >> BigInt(bit)) & 1n);
}

export function attributeNames(bits: bigint): string[] {
  return setBits(bits).map((bit) => NAMES.get(bit) ?? String(bit));
}

/** As sfdisk writes them. It has no way to write the reserved bits, and refuses their numbers. */
export function sfdiskAttributes(bits: bigint): { text: string; reserved: number[] } {
  const set = setBits(bits);
  const ofType = set.filter((bit) => bit >= FIRST_TYPE_BIT);
  const words = [...set.flatMap((bit) => SFDISK_NAMES[bit] ?? []), ...(ofType.length > 0 ? [`GUID:${ofType}`] : [])];
  return { text: words.join(" "), reserved: set.filter((bit) => bit >= SFDISK_NAMES.length && bit < FIRST_TYPE_BIT) };
}
