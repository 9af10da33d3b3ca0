// The raw slots of one directory, as they are to be. The editor's commit decides when each reaches the disk.

import type { CachedDisk } from "../../block/cached-disk.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import { IN_USE } from "./entry.js";

export interface SlotRange {
  readonly slot: number;
  readonly slotCount: number;
}

export class DirectorySlots {
  /** Zeros from the end mark on. */
  bytes: Uint8Array;
  readonly map: ExtentMap;
  /** Not in use, but on the disk still part of a set. */
  private readonly pinned = new Set<number>();
  private endSlot: number;
  /** Where the end mark is on the disk. */
  private writtenEndSlot: number;
  /** By length: no free run that long starts before this slot. It keeps adding n names linear. */
  private searchFrom: number[] = [];

  /** `used` are the slots before the end mark. */
  constructor(used: Uint8Array, map: ExtentMap) {
    this.bytes = used;
    this.map = map;
    this.endSlot = this.writtenEndSlot = used.length / SLOT_BYTES;
  }

  /** A view, until the next `take`. */
  at({ slot, slotCount }: SlotRange): Uint8Array {
    return this.bytes.subarray(slot * SLOT_BYTES, (slot + slotCount) * SLOT_BYTES);
  }

  /** The first run of that many free slots. It may reach past the directory's end. */
  findFree(count: number): number {
    let start = this.searchFrom[count] ?? 0;
    for (let slot = start; slot < this.endSlot && slot - start < count; slot++)
      if ((this.bytes[slot * SLOT_BYTES] as number) & IN_USE || this.pinned.has(slot)) start = slot + 1;
    this.searchFrom[count] = start;
    return start;
  }

  /** Zeroes free slots for a set. */
  take(range: SlotRange): Uint8Array {
    this.endSlot = Math.max(this.endSlot, range.slot + range.slotCount);
    if (this.endSlot * SLOT_BYTES > this.bytes.length) {
      const grown = new Uint8Array(2 * this.endSlot * SLOT_BYTES);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    return this.at(range).fill(0);
  }

  free({ slot, slotCount }: SlotRange): void {
    for (let each = slot; each < slot + slotCount; each++) {
      this.bytes[each * SLOT_BYTES] = (this.bytes[each * SLOT_BYTES] as number) & ~IN_USE;
      this.pinned.delete(each);
    }
    this.searchFrom = this.searchFrom.map((start, length) => Math.min(start, Math.max(0, slot - length)));
  }

  /** They stay out of `findFree` until they are freed again. */
  pin(range: SlotRange): void {
    this.free(range);
    for (let each = range.slot; each < range.slot + range.slotCount; each++) this.pinned.add(each);
  }

  write(disk: CachedDisk, slot: number, bytes: Uint8Array): void {
    this.map.transfer(slot * SLOT_BYTES, bytes, disk.byteLength, (byteOffset, piece) =>
      disk.writeBytes(byteOffset, piece),
    );
  }

  /** What lies beyond the end mark may be anything, and would show once the mark has moved. */
  clearPastEndMark(disk: CachedDisk): void {
    const zeros = new Uint8Array((this.endSlot - this.writtenEndSlot) * SLOT_BYTES);
    this.map.transfer((this.writtenEndSlot + 1) * SLOT_BYTES, zeros, disk.byteLength, (byteOffset, piece) => {
      if (disk.readBytes(byteOffset, piece).some((byte) => byte !== 0)) disk.writeBytes(byteOffset, piece.fill(0));
    });
    this.writtenEndSlot = this.endSlot;
  }
}
