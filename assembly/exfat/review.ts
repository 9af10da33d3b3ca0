// Goes through a whole directory of a volume that is thought to be sound, and gives up at the first thing that is not.

import { FIRST_CLUSTER } from "../fat/table";
import { FORBIDDEN_LOW } from "../names";
import { exfatFindBit, exfatSetBits } from "./bitmap";
import { exfatSetChecksum, step16 } from "./checksum";
import { FILE, isWellFormed, UNITS_PER_SLOT } from "./directory";

const IN_USE: u32 = 0x80;
const DIRECTORY: u32 = 0x10;
const NO_FAT_CHAIN: u32 = 2;
const SUSPECT: i32 = -1;

let owned: usize = 0;
let clusterCount: u32 = 0;
let clusterShift: u64 = 0;
let upCase: usize = 0;
let fileCount: u32 = 0;

/** `ownedBitmap` gains the clusters of contiguous files. `upCaseUnits` has an entry for every unit. */
export function exfatStartReview(ownedBitmap: usize, count: u32, shift: u32, upCaseUnits: usize): void {
  owned = ownedBitmap;
  clusterCount = count;
  clusterShift = shift;
  upCase = upCaseUnits;
  fileCount = 0;
}

export function exfatReviewedFiles(): u32 {
  return fileCount;
}

/** Equal for names that are the same, and never 0. It is 0 if the name is not legal, or has the wrong hash. */
function nameKey(address: usize): u64 {
  const length = <u32>load<u8>(address, 35);
  let hash: u32 = 0;
  let key: u64 = 0xcbf2_9ce4_8422_2325;
  let dots: u32 = 0;
  for (let done: u32 = 0, at = address + 66; done < length; at += 2) {
    const unit = <u32>load<u16>(at);
    if (unit < 64 ? ((FORBIDDEN_LOW >> unit) & 1) !== 0 : unit === 0x5c || unit === 0x7c) return 0;
    const upper = <u32>load<u16>(upCase + 2 * unit);
    hash = step16(step16(hash, upper & 0xff), upper >> 8);
    key = (key ^ upper) * 0x100_0000_01b3;
    dots += <u32>(unit === 0x2e);
    if (++done % UNITS_PER_SLOT === 0) at += 2;
  }
  return hash === <u32>load<u16>(address, 36) && (dots < length || length > 2) ? key | 1 : 0;
}

function isNewKey(table: usize, mask: u32, key: u64): bool {
  let index = <u32>((key * 0x9e37_79b9_7f4a_7c15) >> 32) & mask;
  for (; load<u64>(table + 8 * index) !== 0; index = (index + 1) & mask)
    if (load<u64>(table + 8 * index) === key) return false;
  store<u64>(table + 8 * index, key);
  return true;
}

function claim(firstCluster: u32, size: u64): bool {
  const count = ((size - 1) >> clusterShift) + 1;
  if (firstCluster < FIRST_CLUSTER || <u64>(firstCluster - FIRST_CLUSTER) + count > <u64>clusterCount) return false;
  const first = firstCluster - FIRST_CLUSTER;
  const end = first + <u32>count;
  if (exfatFindBit(owned, first, end, true) !== end) return false;
  exfatSetBits(owned, first, end, true);
  return true;
}

/**
 * Lists in `left` the slots that the host must see to, and returns how many: directories, files with chains and
 * primary entries that are no file's. `table` has room for eight bytes a slot, rounded up to a power of two.
 */
export function exfatReviewDirectory(slots: usize, slotCount: u32, table: usize, left: usize): i32 {
  let end: u32 = 0;
  while (end < slotCount && load<u8>(slots + 32 * end) !== 0) end++;
  for (let slot = end; slot < slotCount; slot++) if (<u32>load<u8>(slots + 32 * slot) & IN_USE) return SUSPECT;
  const mask: u32 = (1 << (32 - clz<u32>(end >> 1))) - 1;
  memory.fill(table, 0, 8 * (mask + 1));
  let leftCount: i32 = 0;
  for (let slot: u32 = 0, length: u32 = 1; slot < end; slot += length) {
    const address = slots + 32 * slot;
    const type = <u32>load<u8>(address);
    length = 1;
    if (!(type & IN_USE)) continue;
    if (type === FILE) {
      if (!isWellFormed(address, end - slot)) return SUSPECT;
      length += <u32>load<u8>(address, 1);
      if (length !== 2 + (<u32>load<u8>(address, 35) + UNITS_PER_SLOT - 1) / UNITS_PER_SLOT) return SUSPECT;
      if (exfatSetChecksum(address, length) !== <u32>load<u16>(address, 2)) return SUSPECT;
      const key = nameKey(address);
      const size = load<u64>(address, 56);
      if (key === 0 || !isNewKey(table, mask, key) || load<u64>(address, 40) > size) return SUSPECT;
      if (!(<u32>load<u8>(address, 4) & DIRECTORY)) {
        const isContiguous = (<u32>load<u8>(address, 33) & NO_FAT_CHAIN) !== 0;
        const firstCluster = load<u32>(address, 52);
        fileCount++;
        if (size === 0 ? isContiguous || firstCluster !== 0 : isContiguous && !claim(firstCluster, size))
          return SUSPECT;
        if (size === 0 || isContiguous) continue;
      }
    }
    store<u32>(left + 4 * leftCount++, slot);
  }
  return leftCount;
}
