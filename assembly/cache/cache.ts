// The buffer cache's operations: the state machine of RTEMS's block device buffers.
// A buffer from `getBuffer` or `readBuffer` is the caller's alone until one of the releases.

import { Fault, fail } from "../fault";
import { discard, keep, recycle } from "./pool";
import { append, Buffer, Disk, insertAfter, lruList, modifiedList, State, setState, unlink } from "./structures";
import { fetch, swapOut, writeBack } from "./transfer";
import { find, findFrom } from "./tree";

let period: u16 = 0;

/** Hold timers that start from now on start in this period. */
export function setPeriod(now: u32): void {
  period = <u16>now;
}

function refuse(reason: Fault): Buffer | null {
  fail(reason);
  return null;
}

/** Makes room by writing, oldest first. Another disk's failure is for that disk's user to hear of. */
function recycleUnderPressure(disk: Disk, block: u64): Buffer | null {
  let buffer = recycle(disk, block);
  while (!buffer) {
    if (modifiedList.next === modifiedList) return refuse(Fault.NoBuffer);
    const victim = modifiedList.next.disk;
    if (!swapOut(victim) && victim === disk) return refuse(Fault.Transfer);
    buffer = recycle(disk, block);
  }
  return buffer;
}

/** Hands out a block's buffer. On a miss `wanted` blocks are read from there on; none if it is 0. */
export function obtain(disk: Disk, block: u64, wanted: u32): Buffer | null {
  if (block >= disk.blockCount) return refuse(Fault.Range);
  let buffer = find(disk, block);
  if (buffer) {
    if (buffer.state !== State.Cached && buffer.state !== State.Modified) return refuse(Fault.Busy);
    if (wanted > 0) disk.hits++;
  } else {
    buffer = recycleUnderPressure(disk, block);
    if (!buffer) return null;
    if (wanted === 0) {
      setState(buffer, State.AccessEmpty);
      return buffer;
    }
    disk.misses++;
    if (!fetch(buffer, wanted) || buffer.state !== State.Cached) {
      if (disk.readBlocks <= wanted) return refuse(Fault.Transfer);
      // A bad sector that only the read-ahead touched is not the caller's failure.
      disk.nextSequential = u64.MAX_VALUE;
      return obtain(disk, block, wanted);
    }
  }
  const held = changetype<Buffer>(buffer);
  unlink(held);
  setState(held, held.state === State.Cached ? State.AccessCached : State.AccessModified);
  return held;
}

/** Does for a hit what `obtain` and a release would, and for anything else nothing. No buffer is recycled. */
export function touch(disk: Disk, block: u64): Buffer | null {
  const buffer = find(disk, block);
  if (!buffer || (buffer.state !== State.Cached && buffer.state !== State.Modified)) return null;
  disk.hits++;
  unlink(buffer);
  append(buffer.state === State.Cached ? lruList : modifiedList, buffer);
  return buffer;
}

/** For a block that will be overwritten whole: never reads the device. */
export function getBuffer(disk: Disk, block: f64): Buffer | null {
  return obtain(disk, <u64>block, 0);
}

export function readBuffer(disk: Disk, block: f64): Buffer | null {
  return obtain(disk, <u64>block, 1);
}

export function releaseBuffer(buffer: Buffer): void {
  if (buffer.state === State.AccessCached) keep(buffer);
  else if (buffer.state === State.AccessModified) releaseModified(buffer);
  else discard(buffer);
}

export function releaseModified(buffer: Buffer): void {
  if (buffer.state === State.AccessPurged) {
    discard(buffer);
    return;
  }
  if (buffer.state !== State.AccessModified) buffer.modifiedIn = period;
  setState(buffer, State.Modified);
  append(modifiedList, buffer);
}

/** Releases the buffer as modified and writes it, and after it the disk's other modified ones. */
export function syncBuffer(buffer: Buffer): void {
  const disk = buffer.disk;
  releaseModified(buffer);
  if (buffer.state === State.Modified) {
    unlink(buffer);
    insertAfter(modifiedList, buffer);
  }
  writeBack(disk);
}

/** Forgets blocks, modified or not. A buffer that is held or in transfer goes when it comes back. */
export function purgeBlocks(disk: Disk, first: f64, count: f64): void {
  const end = <u64>(first + count);
  for (let block = <u64>first; block < end; ) {
    const buffer = findFrom(disk, block, end);
    if (!buffer) break;
    block = buffer.block + 1;
    const state = <State>buffer.state;
    if (state === State.Transfer || state === State.TransferPurged) {
      setState(buffer, State.TransferPurged);
    } else if (state >= State.AccessCached && state <= State.AccessPurged) {
      setState(buffer, State.AccessPurged);
    } else {
      unlink(buffer);
      discard(buffer);
    }
  }
}

/** The first block in the range whose buffer is newer than the device, or -1. */
export function modifiedBlockIn(disk: Disk, first: f64, count: f64): f64 {
  const end = <u64>(first + count);
  for (let block = <u64>first; block < end; ) {
    const buffer = findFrom(disk, block, end);
    if (!buffer) break;
    block = buffer.block + 1;
    if (buffer.state === State.Modified || buffer.state === State.AccessModified) return <f64>buffer.block;
  }
  return -1;
}

export function bufferState(buffer: Buffer): u32 {
  return buffer.state;
}

/** A block that has no buffer counts as Free. */
export function blockState(disk: Disk, block: f64): u32 {
  const buffer = find(disk, <u64>block);
  return buffer ? <u32>buffer.state : <u32>State.Free;
}
