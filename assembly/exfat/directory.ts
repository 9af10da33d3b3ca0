// Finds the entry sets among a directory's slots, joins their names, and seals new ones.

import { exfatSetChecksum, step16 } from "./checksum";

export const FILE: u32 = 0x85;
const STREAM: u32 = 0xc0;
const NAME: u32 = 0xc1;
export const UNITS_PER_SLOT: u32 = 15;
/** The bits "in use" and "secondary" of a type. */
const CATEGORY: u32 = 0xc0;
const PRIMARY: u32 = 0x80;

enum Kind {
  File,
  WrongChecksum,
  Malformed,
  /** A primary entry of another type. */
  Other,
}

function typeAt(address: usize, slot: u32): u32 {
  return <u32>load<u8>(address + 32 * slot);
}

/** Whether a stream entry, enough name entries and then only secondary entries follow a file entry. */
export function isWellFormed(address: usize, slotsLeft: u32): bool {
  const count: u32 = 1 + <u32>load<u8>(address, 1);
  if (count < 3 || count > slotsLeft || typeAt(address, 1) !== STREAM) return false;
  const units = <u32>load<u8>(address, 35);
  const nameEnd: u32 = 2 + (units + UNITS_PER_SLOT - 1) / UNITS_PER_SLOT;
  if (units === 0 || nameEnd > count) return false;
  for (let slot: u32 = 2; slot < count; slot++) {
    const type = typeAt(address, slot);
    if (slot < nameEnd ? type !== NAME : (type & CATEGORY) !== CATEGORY) return false;
  }
  return true;
}

/**
 * For each primary entry in use that starts before `startLimit`, writes four 16-bit words: its slot, its set's
 * slots, its kind and its name's length. Two more follow the last: where the scan stopped, and whether at the end mark.
 */
export function exfatScanDirectory(slots: usize, slotCount: u32, startLimit: u32, records: usize, names: usize): u32 {
  let count: u32 = 0;
  let slot: u32 = 0;
  while (slot < startLimit && typeAt(slots, slot) !== 0) {
    const address = slots + 32 * slot;
    const type = typeAt(address, 0);
    let length: u32 = 1;
    if ((type & CATEGORY) === PRIMARY) {
      let kind = type === FILE ? Kind.Malformed : Kind.Other;
      let units: u32 = 0;
      if (type === FILE && isWellFormed(address, slotCount - slot)) {
        length += <u32>load<u8>(address, 1);
        units = <u32>load<u8>(address, 35);
        kind = exfatSetChecksum(address, length) === <u32>load<u16>(address, 2) ? Kind.File : Kind.WrongChecksum;
        for (let done: u32 = 0, at = address + 66; done < units; done += UNITS_PER_SLOT, at += 32) {
          v128.store(names + 2 * done, v128.load(at));
          v128.store(names + 2 * done, v128.load(at, 14), 14);
        }
        names += 2 * units;
      }
      const record = records + 8 * count++;
      store<u16>(record, slot);
      store<u16>(record, length, 2);
      store<u16>(record, kind, 4);
      store<u16>(record, units, 6);
    }
    slot += length;
  }
  store<u16>(records + 8 * count, slot);
  store<u16>(records + 8 * count, slot < startLimit ? 1 : 0, 2);
  return count;
}

/** Of a well-formed set, if its name is ASCII, for which all up-case tables agree. Otherwise -1. */
function asciiNameHash(address: usize): i32 {
  let sum: u32 = 0;
  for (let index: u32 = 0; index < <u32>load<u8>(address, 35); index++) {
    const unit = <u32>load<u16>(address + 32 * (index / UNITS_PER_SLOT) + 2 * (index % UNITS_PER_SLOT), 66);
    if (unit > 0x7f) return -1;
    sum = step16(step16(sum, unit - 0x61 < 26 ? unit - 0x20 : unit), 0);
  }
  return sum;
}

/** Gives each of these new sets, which lie back to back, its checksum, and its hash if the name is ASCII. */
export function exfatSealSets(slots: usize, slotCount: u32): void {
  for (let address = slots; address < slots + 32 * slotCount; ) {
    const length: u32 = 1 + <u32>load<u8>(address, 1);
    const hash = asciiNameHash(address);
    if (hash >= 0) store<u16>(address, hash, 36);
    store<u16>(address, exfatSetChecksum(address, length), 2);
    address += 32 * length;
  }
}
