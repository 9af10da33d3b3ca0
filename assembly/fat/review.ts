// Looks at every slot of a directory, those past its end mark too, and flags the ones that need a closer look.

import { FORBIDDEN_LOW } from "../names";
import {
  ATTRIBUTES,
  CASE_FLAGS,
  copyLongName,
  copyShortName,
  DELETED,
  DIRECTORY,
  firstClusterOf,
  isDotEntry,
  isLongSlot,
  LABEL,
  LONG_CHECKSUM,
  longSlotsWith,
  SIZE,
  SLOT_BYTES,
  shortNameChecksum,
} from "./directory";
import { isCluster, Table } from "./table";

export enum Flag {
  Directory = 1 << 0,
  Label = 1 << 1,
  Dot = 1 << 2,
  /** No entry, but other data. */
  Garbage = 1 << 3,
  PastEnd = 1 << 4,
  /** Long-name slots that belong to no entry. */
  Orphan = 1 << 5,
  WrongChecksum = 1 << 6,
  /** Fields of a long-name slot that must be zero are not. */
  LongFields = 1 << 7,
  BadShortName = 1 << 8,
  BadLongName = 1 << 9,
  /** Its name or alias has the hash of an earlier one. */
  MaybeTwin = 1 << 10,
  DirectorySize = 1 << 11,
}

const ENCRYPTED: u8 = 0x01;
/** Some Linux kernels set this, and fill the short name with nonsense. */
export const NO_SHORT_NAME: u8 = 0x20;
const SLOTS_PER_SECTOR: u32 = 16;
/** Two things wrong that have nothing to do with each other. */
const GARBAGE_SUSPICION: u32 = 4;
const MAX_PROBES: u32 = 32;
const name = memory.data(544, 16);

function isForbidden(unit: u32): bool {
  return unit < 64 ? ((FORBIDDEN_LOW >> unit) & 1) !== 0 : unit === 0x5c || unit === 0x7c;
}

/** What `nameTraits` finds. */
const ILLEGAL: u32 = 1;
const ZERO_PADDED: u32 = 2;
const LOWER_CASE: u32 = 4;

function nameTraits(slot: usize): u32 {
  let traits: u32 = load<u8>(slot) === 0x20 ? ILLEGAL : 0;
  let previous: u32 = 0;
  for (let index: usize = 0; index < 11; index++) {
    const byte = <u32>load<u8>(slot + index);
    // In a double-byte code page, the second byte of a character can look like a backslash or a letter.
    if (previous <= 0x80 || byte < 0x40) {
      if (byte - 0x61 < 26) traits |= LOWER_CASE;
      else if (byte === 0) traits |= ZERO_PADDED;
      else if (isForbidden(byte) ? index > 0 || byte !== 0x05 : byte === 0x2e || byte === 0x7f) traits |= ILLEGAL;
    }
    previous = byte;
  }
  return traits;
}

/** How unlike an entry the slot is. A device without a clock, or with its own ideas of case, costs little. */
function suspicion(table: Table, slot: usize, traits: u32, maxSize: u32): u32 {
  const first = firstClusterOf(slot, table.width);
  const stamp = load<u32>(slot, 22);
  const badTime = ((stamp >> 21) & 15) - 1 > 11 || ((stamp >> 11) & 31) > 23 || ((stamp >> 5) & 63) > 59;
  const grave =
    u32((load<u8>(slot, ATTRIBUTES) & 0xc0) !== 0) +
    u32((traits & ILLEGAL) !== 0) +
    u32(first !== 0 && !isCluster(table, first)) +
    u32(load<u32>(slot, SIZE) > maxSize);
  return 2 * grave + u32(badTime) + u32((traits & LOWER_CASE) !== 0);
}

/** Among garbage, a slot that is only a little odd is garbage too. */
function liesInGarbage(table: Table, slots: usize, slotCount: u32, index: u32, maxSize: u32): bool {
  const start = index & ~(SLOTS_PER_SECTOR - 1);
  let count: u32 = 0;
  for (let other = start; other < min(start + SLOTS_PER_SECTOR, slotCount); other++) {
    const slot = slots + other * SLOT_BYTES;
    const lead = load<u8>(slot);
    if (lead === 0 || lead === DELETED || isLongSlot(slot)) continue;
    count += u32(suspicion(table, slot, nameTraits(slot), maxSize) >= GARBAGE_SUSPICION);
  }
  return count >= SLOTS_PER_SECTOR / 2;
}

let seed: u32 = 0;

/** Makes other names collide. */
export function reseed(): void {
  seed += 0x9e3779b9;
}

/** Whether the hash is in the set already. A crowded set says yes, which only costs a closer look. */
function remember(set: usize, mask: u32, hash: u32): bool {
  hash = (hash ^ (hash >> 15)) * 0x2c1b3c6d;
  hash = (hash ^ (hash >> 13)) | 0x80000000;
  for (let probe: u32 = 0; probe < MAX_PROBES; probe++) {
    const address = set + 4 * ((hash + probe) & mask);
    const stored = load<u32>(address);
    if (stored === hash) return true;
    if (stored !== 0) continue;
    store<u32>(address, hash);
    return false;
  }
  return true;
}

let hasForbidden = false;

/** Equal for names that differ in case. Beyond ASCII, all letters of scripts that have case count as one. */
function hashName(length: u32): u32 {
  let hash = length ^ seed;
  let forbidden = false;
  for (let index: u32 = 0; index < length; index++) {
    let unit = <u32>load<u16>(name + 2 * index);
    if (unit < 0x80) {
      if (isForbidden(unit)) forbidden = true;
      unit |= 0x20;
    } else if (unit < 0x2e00 || unit - 0xa640 < 0x580 || unit >= 0xff00) {
      unit = 0x80;
    }
    hash = rotl<u32>(hash ^ unit, 11) * 0x01000193;
  }
  hasForbidden = forbidden || (length <= 2 && load<u16>(name) === 0x2e && load<u16>(name + 2 * length - 2) === 0x2e);
  return hash;
}

function hasStrayFields(slot: usize, longSlots: u32): bool {
  let stray: u32 = 0;
  for (let part = slot - longSlots * SLOT_BYTES; part < slot; part += SLOT_BYTES) {
    stray |= (<u32>load<u16>(part, ATTRIBUTES) ^ 0x0f) | <u32>load<u16>(part, 26);
  }
  return stray !== 0;
}

function nameFlags(slot: usize, longSlots: u32, traits: u32, set: usize, mask: u32): u32 {
  const caseFlags = load<u8>(slot, CASE_FLAGS);
  const longLength = copyLongName(slot, longSlots, name);
  const length = longLength > 0 ? longLength : copyShortName(slot, name);
  let flags: u32 = length > 0 && remember(set, mask, hashName(length)) ? Flag.MaybeTwin : 0;
  if (longSlots > 0 && (longLength === 0 || hasForbidden)) flags |= Flag.BadLongName;
  if (hasStrayFields(slot, longSlots)) flags |= Flag.LongFields;
  const hasNone = (caseFlags & (NO_SHORT_NAME | ENCRYPTED)) === NO_SHORT_NAME;
  if (hasNone && longSlots > 0) return flags;
  // On an encrypted file that bit means something else, but such a file always has a long name.
  if ((longSlots === 0 && caseFlags & NO_SHORT_NAME) || traits & (ILLEGAL | ZERO_PADDED)) flags |= Flag.BadShortName;
  const mixed = ((load<u64>(slot) ^ seed) * 0x9e3779b97f4a7c15 + <u64>load<u32>(slot, 7)) * 0xc2b2ae3d27d4eb4f;
  return remember(set, mask, <u32>(mixed >> 32)) ? flags | Flag.MaybeTwin : flags;
}

function record(address: usize, index: u32, longSlots: u32, flags: u32, firstCluster: u32): usize {
  store<u32>(address, index);
  store<u32>(address, longSlots, 4);
  store<u32>(address, flags, 8);
  store<u32>(address, firstCluster, 12);
  return address + 16;
}

/**
 * Writes three words: how many records follow, how many entries are no garbage, and the slot after the
 * last of those. A record is four words: slot, long-name slots before it, flags, first cluster. Slots before
 * `firstSlot` are passed over. `set` is scratch of 16 bytes a slot, rounded up to a power of two.
 */
export function fatReviewSlots(
  table: Table,
  slots: usize,
  firstSlot: u32,
  slotCount: u32,
  maxSize: u32,
  results: usize,
  set: usize,
): void {
  const mask = ((<u32>1) << (32 - clz(4 * max<u32>(slotCount, 1) - 1))) - 1;
  memory.fill(set, 0, 4 * (mask + 1));
  let next = results + 12;
  let entries: u32 = 0;
  let entriesEnd: u32 = 0;
  let pastEnd: u32 = 0;
  let run: u32 = 0;
  for (let index = firstSlot; index <= slotCount; index++) {
    const slot = slots + index * SLOT_BYTES;
    const lead: u8 = index < slotCount ? load<u8>(slot) : 0;
    const isFree = lead === 0 || lead === DELETED;
    if (!isFree && isLongSlot(slot)) {
      run++;
      continue;
    }
    let flags: u32 = 0;
    let longSlots: u32 = 0;
    if (!isFree) {
      const attributes = load<u8>(slot, ATTRIBUTES);
      const checksum = run > 0 ? <u32>load<u8>(slot - SLOT_BYTES + LONG_CHECKSUM) : 0;
      longSlots = longSlotsWith(slot, run, checksum);
      const vouchedFor = longSlots > 0 && checksum === shortNameChecksum(slot);
      const traits = nameTraits(slot);
      const doubt: u32 = vouchedFor ? 0 : suspicion(table, slot, traits, maxSize);
      if (isDotEntry(slot)) {
        flags = Flag.Dot;
      } else if (doubt >= GARBAGE_SUSPICION || (doubt > 0 && liesInGarbage(table, slots, slotCount, index, maxSize))) {
        flags = Flag.Garbage;
      } else {
        entries++;
        entriesEnd = index + 1;
        if (longSlots > 0 && !vouchedFor) flags |= Flag.WrongChecksum;
        if (attributes & LABEL) flags |= Flag.Label;
        else flags |= nameFlags(slot, longSlots, traits, set, mask);
        if (attributes & DIRECTORY) flags |= Flag.Directory | (load<u32>(slot, SIZE) === 0 ? 0 : Flag.DirectorySize);
      }
      flags |= pastEnd;
    }
    if (run > longSlots) next = record(next, index - longSlots - 1, run - longSlots - 1, Flag.Orphan, 0);
    if (flags !== 0) next = record(next, index, longSlots, flags, firstClusterOf(slot, table.width));
    if (lead === 0) pastEnd = Flag.PastEnd;
    run = 0;
  }
  store<u32>(results, <u32>(next - results - 12) / 16);
  store<u32>(results, entries, 4);
  store<u32>(results, entriesEnd, 8);
}
