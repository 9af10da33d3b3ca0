// The raw slots of one directory. Changes stay here until the editor's commit writes them.

import type { CachedDisk } from "../../block/cached-disk.js";
import { SECTOR_BYTES } from "../fat-family/clusters.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { SLOT_BYTES, SLOTS_PER_SECTOR, sectorOf } from "../fat-family/slots.js";
import { DELETED, isLongSlot } from "./entry.js";

export class DirectorySlots {
  /** Zeros from the end mark on. */
  bytes: Uint8Array;
  readonly map: ExtentMap;
  private endSlot: number;
  /** Where the end mark is on the disk. */
  private writtenEndSlot: number;
  private readonly changedSectors = new Set<number>();
  /** By length: no free run that long starts before this slot. It keeps adding n names linear. */
  private searchFrom: number[] = [];

  /** `used` are the slots before the end mark. */
  constructor(used: Uint8Array, map: ExtentMap) {
    this.bytes = used;
    this.map = map;
    this.endSlot = used.length / SLOT_BYTES;
    this.writtenEndSlot = this.endSlot;
  }

  /** The first run of that many free slots. It may reach past the directory's end. */
  findFree(count: number): number {
    let start = this.searchFrom[count] ?? 0;
    for (let slot = start; slot < this.endSlot && slot - start < count; slot++) {
      if (this.bytes[slot * SLOT_BYTES] !== DELETED) start = slot + 1;
    }
    this.searchFrom[count] = start;
    return start;
  }

  /** Zeroes free slots for an entry. */
  take(first: number, count: number): void {
    // A long name that has lost its entry would pass to the new one, if their checksums happened to agree.
    for (let slot = first - 1; slot >= 0 && isLongSlot(this.bytes, slot * SLOT_BYTES); slot--) this.free(slot, 1);
    const end = first + count;
    if ((end + SLOTS_PER_SECTOR) * SLOT_BYTES > this.bytes.length) {
      const grown = new Uint8Array((2 * end + SLOTS_PER_SECTOR) * SLOT_BYTES);
      grown.set(this.bytes);
      this.bytes = grown;
    }
    this.bytes.fill(0, first * SLOT_BYTES, end * SLOT_BYTES);
    // The new end mark is written too: what lay beyond the old one may be anything.
    this.markChanged(first, end > this.endSlot ? count + 1 : count);
    this.endSlot = Math.max(this.endSlot, end);
  }

  free(first: number, count: number): void {
    for (let slot = first; slot < first + count; slot++) this.bytes[slot * SLOT_BYTES] = DELETED;
    this.markChanged(first, count);
    this.searchFrom = this.searchFrom.map((slot, length) => Math.min(slot, Math.max(0, first - length)));
  }

  markChanged(first: number, count: number): void {
    for (let sector = sectorOf(first); sector <= sectorOf(first + count - 1); sector++) this.changedSectors.add(sector);
  }

  /** What lies beyond the end mark would show if a cut came after the mark went, and before the next one was written. */
  clearPastEndMark(disk: CachedDisk): void {
    for (const sector of this.changedSectors) {
      if (sector <= sectorOf(this.writtenEndSlot)) continue;
      this.map.transfer(sector * SECTOR_BYTES, new Uint8Array(SECTOR_BYTES), disk.byteLength, (byteOffset, piece) => {
        if (disk.readBytes(byteOffset, piece).some((byte) => byte !== 0)) disk.writeBytes(byteOffset, piece.fill(0));
      });
    }
  }

  writeChanges(disk: CachedDisk): void {
    for (const sector of this.changedSectors) {
      const bytes = disk.engine.input.subarray(0, SECTOR_BYTES).fill(0);
      bytes.set(this.bytes.subarray(sector * SECTOR_BYTES, (sector + 1) * SECTOR_BYTES));
      this.map.transfer(sector * SECTOR_BYTES, bytes, disk.byteLength, (byteOffset, piece) =>
        disk.writeBytes(byteOffset, piece),
      );
    }
    this.changedSectors.clear();
    this.writtenEndSlot = this.endSlot;
  }
}
