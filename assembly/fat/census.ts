// Goes through the whole table for what no chain has claimed.

import { isMarked, mark } from "./bitmap";
import { BAD, decodeEntry, FIRST_CLUSTER, FREE, isCluster, Table } from "./table";

/** The host reads these words, in this order. */
@unmanaged
class Census {
  /** Bitmaps: of clusters that are in use and unclaimed, and of those that one of them leads to. */
  lostMarks: usize;
  linkedMarks: usize;
  /** Free counts claimed clusters too, as every driver would. */
  free: u32;
  bad: u32;
  lost: u32;
}

/** A bit for each of 32 FAT32 entries that is all zeros. */
function zeroEntries(address: usize): u32 {
  const zero = i32x4.splat(0);
  let bits: u32 = 0;
  for (let group: u32 = 0; group < 8; group++) {
    bits |= (<u32>i32x4.bitmask(i32x4.eq(v128.load(address + 16 * group), zero))) << (4 * group);
  }
  return bits;
}

/** Takes the raw bytes of the entries from `first`, a multiple of 32, up to `end`. */
export function fatCensus(
  table: Table,
  census: Census,
  claimedMarks: usize,
  address: usize,
  first: u32,
  end: u32,
): void {
  const width = table.width;
  const bad = width === 32 ? BAD : BAD & ((1 << width) - 1);
  for (let base = first; base < end; base += 32) {
    if (width === 32 && base > 0 && base + 32 <= end) {
      // Nearly always, each is either free or claimed.
      const zeros = zeroEntries(address + 4 * (base - first));
      if ((zeros | load<u32>(claimedMarks + (base >> 3))) === u32.MAX_VALUE) {
        census.free += popcnt(zeros);
        continue;
      }
    }
    for (let cluster = max(base, FIRST_CLUSTER); cluster < min(base + 32, end); cluster++) {
      const value = decodeEntry(address + (((cluster - first) * width) >> 3), cluster, width);
      if (value === FREE) {
        census.free++;
      } else if (isMarked(claimedMarks, cluster)) {
      } else if (value === bad) {
        census.bad++;
      } else {
        census.lost++;
        mark(census.lostMarks, cluster);
        if (isCluster(table, value)) mark(census.linkedMarks, value);
      }
    }
  }
}
