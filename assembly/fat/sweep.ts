// Claims a whole tree of directories without the host's help, as long as there is nothing to say about it.
// At the first thing that needs a closer look it gives up, and the host starts again in its own careful way.

import { transfer } from "../host";
import { ChainEnd } from "./chain";
import { ATTRIBUTES, CASE_FLAGS, DIRECTORY, firstClusterOf, isDotEntry, LABEL, SLOT_BYTES } from "./directory";
import { Claims, fatClaimChain, fatClaimFiles } from "./ownership";
import { Flag, fatReviewSlots, NO_SHORT_NAME, reseed } from "./review";
import { closeWindow, entry, FIRST_CLUSTER, isCluster, Table } from "./table";

/** The host fills in the words, in this order. The data area and the clusters are whole blocks of the disk. */
@unmanaged
class Sweep {
  /** Three words for each directory that waits: its first cluster, its parent's, and how much deeper it may go. */
  stack: usize;
  stackCapacity: u32;
  waiting: u32;
  directories: u32;
  clusterSize: u32;
  maxSize: u32;
  dataBlock: u32;
  /** Scratch: the largest directory, what the review needs, and clusters as they were read. */
  slots: usize;
  results: usize;
  set: usize;
  window: usize;
  windowCapacity: u32;
  windowFirst: u32;
  windowCount: u32;
}

const MAX_DIRECTORY_BYTES: u32 = 65536 * SLOT_BYTES;
const segment = memory.data(8, 4);

/** Reads further ahead each time that a directory's cluster follows the last ones, as in an image that was built. */
function fetch(table: Table, sweep: Sweep, cluster: u32): bool {
  const follows = cluster === sweep.windowFirst + sweep.windowCount;
  const count = min(min(follows ? 4 * sweep.windowCount : 1, sweep.windowCapacity), table.clusterLimit - cluster);
  const blocks = <u64>(cluster - FIRST_CLUSTER) * (sweep.clusterSize / table.disk.blockSize);
  sweep.windowFirst = cluster;
  sweep.windowCount = count;
  store<u32>(segment, sweep.window);
  store<u32>(segment, count * sweep.clusterSize, 4);
  return transfer(changetype<usize>(table.disk), false, <f64>(blocks + sweep.dataBlock), segment, 1);
}

/** Returns how many slots there are up to the last that was ever used; 0 if it cannot be read. */
function readDirectory(table: Table, sweep: Sweep, first: u32, length: u32): u32 {
  const size = sweep.clusterSize;
  for (let index: u32 = 0, cluster = first; index < length; index++, cluster = entry(table, cluster)) {
    if (!isCluster(table, cluster)) return 0;
    if (cluster - sweep.windowFirst >= sweep.windowCount && !fetch(table, sweep, cluster)) return 0;
    memory.copy(sweep.slots + index * size, sweep.window + (cluster - sweep.windowFirst) * size, size);
  }
  let count = (length * size) / SLOT_BYTES;
  while (count > 0 && load<u8>(sweep.slots + (count - 1) * SLOT_BYTES) === 0) count--;
  return count;
}

function isSoundDot(table: Table, slot: usize, secondByte: u8, cluster: u32): bool {
  return (
    isDotEntry(slot) &&
    load<u8>(slot, 1) === secondByte &&
    (load<u8>(slot, ATTRIBUTES) & (DIRECTORY | LABEL)) === DIRECTORY &&
    !(load<u8>(slot, CASE_FLAGS) & NO_SHORT_NAME) &&
    firstClusterOf(slot, table.width) === cluster
  );
}

/** All the flags that the review gives any slot. */
function review(table: Table, sweep: Sweep, slotCount: u32): u32 {
  fatReviewSlots(table, sweep.slots, 2, slotCount, sweep.maxSize, sweep.results, sweep.set);
  let flags: u32 = 0;
  for (let index = load<u32>(sweep.results); index-- > 0; ) flags |= load<u32>(sweep.results + 16 * index, 20);
  return flags;
}

function visit(table: Table, claims: Claims, sweep: Sweep): bool {
  const top = sweep.stack + 12 * --sweep.waiting;
  const first = load<u32>(top);
  const depthLeft = load<u32>(top, 8);
  const slots = sweep.slots;
  if (fatClaimChain(table, claims, first, MAX_DIRECTORY_BYTES / sweep.clusterSize) !== ChainEnd.Proper) return false;
  const slotCount = readDirectory(table, sweep, first, claims.length);
  if (slotCount < 2 || !isSoundDot(table, slots, 0x20, first)) return false;
  if (!isSoundDot(table, slots + SLOT_BYTES, 0x2e, load<u32>(top, 4))) return false;

  let flags = review(table, sweep, slotCount);
  if (flags & Flag.MaybeTwin) {
    // Real twins have one hash whatever the seed.
    reseed();
    flags = review(table, sweep, slotCount);
  }
  const count = load<u32>(sweep.results);
  if (flags & ~Flag.Directory || count > sweep.stackCapacity - sweep.waiting || (count > 0 && depthLeft === 0))
    return false;
  // Backwards, so that they come off the stack in the order in which they lie.
  for (let index = count; index-- > 0; ) {
    const next = sweep.stack + 12 * sweep.waiting++;
    store<u32>(next, load<u32>(sweep.results + 16 * index, 24));
    store<u32>(next, first, 4);
    store<u32>(next, depthLeft - 1, 8);
  }
  sweep.directories++;
  return fatClaimFiles(table, claims, slots, slotCount, sweep.clusterSize, sweep.results) === 0;
}

/** Goes on until it has claimed that many more clusters, or no directory waits. False if it has given up. */
export function fatSweep(table: Table, claims: Claims, sweep: Sweep, clusterCount: u32): bool {
  let isSound = true;
  for (const end = claims.claimed + clusterCount; isSound && sweep.waiting > 0 && claims.claimed < end; ) {
    isSound = visit(table, claims, sweep);
  }
  closeWindow(table);
  return isSound;
}
