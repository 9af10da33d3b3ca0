// Directory entries: a short slot, after the slots of its long name if it has one.

import { ascii, layout, raw, u8, u16, u32 } from "../../base/layout.js";
import type { CodePage } from "../code-page.js";
import { ATTRIBUTE, SLOT_BYTES } from "../fat-family/slots.js";
import { LOWER_CASE_BASE, LOWER_CASE_EXTENSION, type StoredName, slotsFor, UNITS_PER_LONG_SLOT } from "./names.js";

export const DELETED = 0xe5;
/** Stands for a first byte of 0xE5, which would mean deleted. */
const ESCAPED_E5 = 0x05;

export const shortSlot = layout({
  name: ascii(0, 11),
  nameBytes: raw(0, 11),
  attributes: u8(11),
  caseFlags: u8(12),
  createdHundredths: u8(13),
  created: u32(14),
  accessedDate: u16(18),
  modified: u32(22),
  firstCluster: u32(26, 20),
  firstClusterLow: u16(26),
  size: u32(28),
}).fields;

export const longSlot = layout({ ordinal: u8(0), attributes: u8(11), checksum: u8(13) }).fields;
const UNIT_OFFSETS = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];
const LAST_LONG_SLOT = 0x40;

/** A subdirectory starts with these two. */
export const DOT_SLOTS = 2;
export const SELF: StoredName = { shortName: ".          ", caseFlags: 0 };
export const PARENT: StoredName = { shortName: "..         ", caseFlags: 0 };

export interface EntryDetails {
  attributes: number;
  firstCluster: number;
  size: number;
  /** For all three times. */
  stamp: number;
}

export function shortNameChecksum(shortName: string): number {
  let sum = 0;
  for (let index = 0; index < 11; index++) sum = (((sum & 1) << 7) + (sum >> 1) + shortName.charCodeAt(index)) & 0xff;
  return sum;
}

function encodeLongName(
  bytes: Uint8Array,
  offset: number,
  longName: string,
  slotCount: number,
  checksum: number,
): void {
  // The end of the name comes first.
  for (let ordinal = slotCount, at = offset; ordinal > 0; ordinal--, at += SLOT_BYTES) {
    longSlot.ordinal.set(bytes, ordinal === slotCount ? ordinal | LAST_LONG_SLOT : ordinal, at);
    longSlot.attributes.set(bytes, ATTRIBUTE.longName, at);
    longSlot.checksum.set(bytes, checksum, at);
    for (let index = 0; index < UNITS_PER_LONG_SLOT; index++) {
      const position = (ordinal - 1) * UNITS_PER_LONG_SLOT + index;
      const unit =
        position < longName.length ? longName.charCodeAt(position) : position === longName.length ? 0 : 0xffff;
      const unitOffset = at + (UNIT_OFFSETS[index] as number);
      bytes[unitOffset] = unit;
      bytes[unitOffset + 1] = unit >> 8;
    }
  }
}

/** Fills zeroed slots from `offset` on, and returns the offset after them. */
export function encodeEntry(bytes: Uint8Array, offset: number, name: StoredName, details: EntryDetails): number {
  const longSlots = slotsFor(name) - 1;
  if (name.longName) encodeLongName(bytes, offset, name.longName, longSlots, shortNameChecksum(name.shortName));
  const at = offset + longSlots * SLOT_BYTES;
  shortSlot.name.set(bytes, name.shortName, at);
  shortSlot.caseFlags.set(bytes, name.caseFlags, at);
  shortSlot.attributes.set(bytes, details.attributes, at);
  shortSlot.created.set(bytes, details.stamp, at);
  shortSlot.accessedDate.set(bytes, details.stamp >>> 16, at);
  shortSlot.modified.set(bytes, details.stamp, at);
  shortSlot.firstCluster.set(bytes, details.firstCluster, at);
  shortSlot.size.set(bytes, details.size, at);
  return at + SLOT_BYTES;
}

/** The name field for eleven bytes in a code page. */
export function escapedName(nameBytes: Uint8Array): StoredName {
  const [first = 0, ...rest] = nameBytes;
  return { shortName: String.fromCharCode(first === DELETED ? ESCAPED_E5 : first, ...rest), caseFlags: 0 };
}

/** Of eleven bytes from a name field. */
export function unescapedName(nameBytes: Uint8Array): Uint8Array {
  return nameBytes.map((byte, index) => (index === 0 && byte === ESCAPED_E5 ? DELETED : byte));
}

/** Whether the slot is a part of a long name that has not been deleted. */
export function isLongSlot(bytes: Uint8Array, offset: number): boolean {
  const isUsed = bytes[offset] !== 0 && bytes[offset] !== DELETED;
  return isUsed && (longSlot.attributes.get(bytes, offset) & 0x3f) === ATTRIBUTE.longName;
}

/** The text in some long-name slots, whatever their ordinals and checksums say. */
export function decodeLongSlots(slots: Uint8Array): string {
  let text = "";
  for (let at = slots.length - SLOT_BYTES; at >= 0; at -= SLOT_BYTES) {
    for (const offset of UNIT_OFFSETS) {
      const unit = (slots[at + offset] as number) | ((slots[at + offset + 1] as number) << 8);
      if (unit === 0 || unit === 0xffff) return text;
      text += String.fromCharCode(unit);
    }
  }
  return text;
}

/** Part of a name field as text, without its padding. */
export function decodeNameField(nameBytes: Uint8Array, start: number, end: number, codePage: CodePage): string {
  return codePage.decode(unescapedName(nameBytes).subarray(start, end)).replace(/[ \0]+$/, "");
}

export function decodeShortName(bytes: Uint8Array, offset: number, codePage: CodePage): string {
  const nameBytes = shortSlot.nameBytes.get(bytes, offset);
  const caseFlags = shortSlot.caseFlags.get(bytes, offset);
  const part = (start: number, end: number, lowerCaseFlag: number): string => {
    const text = decodeNameField(nameBytes, start, end, codePage);
    return caseFlags & lowerCaseFlag ? text.toLowerCase() : text;
  };
  const extension = part(8, 11, LOWER_CASE_EXTENSION);
  return part(0, 8, LOWER_CASE_BASE) + (extension && `.${extension}`);
}

export function isDotSlot(bytes: Uint8Array, offset: number): boolean {
  return bytes[offset] === 0x2e && [SELF.shortName, PARENT.shortName].includes(shortSlot.name.get(bytes, offset));
}
