// Telling a directory's slots from other data, and the names in slots that are marked as deleted.

import type { CodePage } from "../../code-page.js";
import type { Trace } from "../../deleted.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import {
  DELETED,
  decodeLongSlots,
  decodeShortName,
  isDotSlot,
  longSlot,
  shortNameChecksum,
  shortSlot,
} from "../entry.js";
import { MAX_LONG_SLOTS, UNITS_PER_LONG_SLOT } from "../names.js";

const RESERVED_ATTRIBUTES = 0xc0;
const SHORT_CHARACTER = /[A-Z\d_!#$%&'()@^`{}~-]/;
const STAND_IN = "_";

export function isOrWasLongSlot(bytes: Uint8Array, offset: number): boolean {
  return (shortSlot.attributes.get(bytes, offset) & ~RESERVED_ATTRIBUTES) === ATTRIBUTE.longName;
}

/** Whether a driver could have written the slot, deleted or not. */
export function isPlausible(bytes: Uint8Array, offset: number): boolean {
  const attributes = shortSlot.attributes.get(bytes, offset);
  if (attributes === ATTRIBUTE.longName) return shortSlot.firstClusterLow.get(bytes, offset) === 0;
  if (attributes & RESERVED_ATTRIBUTES) return false;
  if (attributes & ATTRIBUTE.label && attributes & ATTRIBUTE.directory) return false;
  // Some firmware pads with zeros, and a first byte of 5 stands for 0xE5.
  for (let index = 1; index < 11; index++) {
    const byte = bytes[offset + index] as number;
    const padsOn = index === 7 || index === 10 || ((bytes[offset + index + 1] as number) | 0x20) === 0x20;
    if (byte < 0x20 && !(byte === 0 && padsOn)) return false;
  }
  return true;
}

/** Whether the bytes are slots that drivers wrote, at least one, and after them only zeros. */
export function holdsOnlySlots(bytes: Uint8Array): boolean {
  const end = endMarkIn(bytes);
  for (let offset = 0; offset < end; offset += SLOT_BYTES) {
    if (!isPlausible(bytes, offset)) return false;
    if (isOrWasLongSlot(bytes, offset)) continue;
    // Text passes the test above, but not this one: it has neither zeros nor only capitals.
    if (/^.+[a-z]/s.test(shortSlot.name.get(bytes, offset)) && !bytes.subarray(offset, offset + SLOT_BYTES).includes(0))
      return false;
  }
  return end > 0 && bytes.subarray(end).every((byte) => byte === 0);
}

/** Each first byte gives another checksum, so exactly one fits. This runs the sum backwards. */
function firstByteFor(shortName: string, checksum: number): number {
  let sum = checksum;
  for (let index = 10; index > 0; index--) {
    const rotated = (sum - shortName.charCodeAt(index)) & 0xff;
    sum = ((rotated << 1) | (rotated >> 7)) & 0xff;
  }
  return sum;
}

/** Since any checksum fits some byte, only this shows that a long name is the entry's own. */
function couldStart(firstByte: number, longName: string): boolean {
  const letter = String.fromCharCode(firstByte);
  const [start = ""] = longName.replace(/^[. ]+/, "");
  if (start < "\x80" && SHORT_CHARACTER.test(start.toUpperCase()))
    return letter === start.toUpperCase() || (letter === "_" && /^[. ]/.test(longName));
  return firstByte >= 0x80 || firstByte === 0x05 || SHORT_CHARACTER.test(letter);
}

export type RestoredName = Pick<Trace, "name" | "nameLost"> & { longSlots: number };

/** Deleting overwrites the first byte of each slot: a short name's first letter, and a long name's numbering. */
export function restoreName(bytes: Uint8Array, offset: number, codePage: CodePage): RestoredName {
  const shortName = shortSlot.name.get(bytes, offset);
  const checksum = longSlot.checksum.get(bytes, offset - SLOT_BYTES);
  const marked = bytes[offset] === DELETED;
  let longName = "";
  let at = offset - SLOT_BYTES;
  let longSlots = 0;
  let ended = false;
  for (; !ended && at >= 0 && longSlots < MAX_LONG_SLOTS; at -= SLOT_BYTES, longSlots++) {
    if (!isOrWasLongSlot(bytes, at) || longSlot.checksum.get(bytes, at) !== checksum) break;
    const part = decodeLongSlots(bytes.subarray(at, at + SLOT_BYTES));
    longName += part;
    // DOS knows no long names, and leaves their slots as they were.
    ended = part.length < UNITS_PER_LONG_SLOT || (bytes[at] !== DELETED && ((bytes[at] as number) & 0x40) !== 0);
  }
  const slot = bytes.slice(offset, offset + SLOT_BYTES);
  if (marked) slot[0] = STAND_IN.charCodeAt(0);
  const alias = decodeShortName(slot, 0, codePage);
  const fits = marked
    ? couldStart(firstByteFor(shortName, checksum), longName)
    : shortNameChecksum(shortName) === checksum;
  if (longName === "" || !fits) return { name: alias, nameLost: marked ? "first-letter" : undefined, longSlots: 0 };

  // A name that fills its last slot has no end mark, and nor has one whose last slots went to a newer entry.
  const extension = /\.[^.]+$/.exec(alias)?.[0] ?? "";
  const endsLikeAlias = extension !== "" && /\.[^.]+$/.exec(longName)?.[0].slice(0, 4).toUpperCase() === extension;
  if (ended || endsLikeAlias || at < 0 || isDotSlot(bytes, at))
    return { name: longName, nameLost: undefined, longSlots };
  return { name: longName + STAND_IN + extension, nameLost: "end", longSlots };
}
