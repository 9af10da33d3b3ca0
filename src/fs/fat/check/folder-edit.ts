// A directory's bytes under repair. Changes stay in memory until `write`.

import { clearRange } from "../../../block/stream-writer.js";
import { lastCluster } from "../../../wasm/fat-table.js";
import { clusterOffset, SECTOR_BYTES } from "../../fat-family/clusters.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { DELETED, DOT_SLOTS } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { type Folder, readFolder } from "./folder.js";
import type { View } from "./view.js";

export class FolderEdit {
  readonly folder: Folder;
  bytes: Uint8Array;
  private readonly view: View;
  private readonly map: ExtentMap;
  private written: Uint8Array;
  /** No end mark, and no free slot, lies before these. */
  private endFrom = 0;
  private freeFrom: number;

  constructor(view: View, folder: Folder) {
    const { bytes, map } = readFolder(view, folder);
    this.view = view;
    this.folder = folder;
    this.map = map;
    this.bytes = bytes.slice();
    this.written = bytes.slice();
    this.freeFrom = folder.isRoot ? 0 : DOT_SLOTS;
  }

  /**
   * Adds an entry to a directory that has none past its end mark, and returns whether there was room. The
   * slots of deleted files come second, as they are what undeleting goes by.
   */
  add(slots: Uint8Array): boolean {
    const count = slots.length / SLOT_BYTES;
    const slotCount = this.bytes.length / SLOT_BYTES;
    while (this.endFrom < slotCount && this.bytes[this.endFrom * SLOT_BYTES] !== 0) this.endFrom++;
    const first = this.endFrom + count <= slotCount ? this.endFrom : this.findDeleted(count);
    if (first === undefined) return this.grow() && this.add(slots);
    this.bytes.set(slots, first * SLOT_BYTES);
    return true;
  }

  /** How many entries of one slot `add` takes without growing. */
  get freeSlots(): number {
    let count = 0;
    for (let offset = this.freeFrom * SLOT_BYTES; offset < this.bytes.length; offset += SLOT_BYTES)
      if (this.bytes[offset] === 0 || this.bytes[offset] === DELETED) count++;
    return count;
  }

  /** The first sector goes last: an entry that has made way for the dot entries is in its new place by then. */
  write(): void {
    const { disk } = this.view;
    const writeIfChanged = (start: number): boolean => {
      const sector = this.bytes.subarray(start, start + SECTOR_BYTES);
      if (sector.every((byte, index) => byte === this.written[start + index])) return false;
      this.map.transfer(start, sector, disk.byteLength, (byteOffset, piece) => disk.writeBytes(byteOffset, piece));
      return true;
    };
    let wroteAny = false;
    for (let start = SECTOR_BYTES; start < this.bytes.length; start += SECTOR_BYTES) {
      wroteAny = writeIfChanged(start) || wroteAny;
    }
    if (wroteAny) disk.sync();
    writeIfChanged(0);
    this.written = this.bytes.slice();
  }

  private findDeleted(count: number): number | undefined {
    for (let slot = this.freeFrom; slot < this.endFrom; slot++) {
      if (this.bytes[slot * SLOT_BYTES] !== DELETED) this.freeFrom = slot + 1;
      else if (slot + 1 - this.freeFrom === count) return this.freeFrom;
    }
    return undefined;
  }

  private grow(): boolean {
    const { table, disk, geometry } = this.view;
    const { folder } = this;
    if (folder.clusterCount === 0 || this.bytes.length >= MAX_DIRECTORY_BYTES) return false;
    const { extents } = table.allocate(0, 1);
    if (extents.length === 0) return false;
    const cluster = lastCluster(extents);
    clearRange(disk, clusterOffset(geometry, cluster), geometry.clusterSize);
    disk.sync();
    table.set(table.clusterAtIndex(folder.firstCluster, folder.clusterCount++ - 1), cluster);
    disk.sync();
    this.map.addClusters(geometry, extents);
    [this.bytes, this.written] = [this.bytes, this.written].map((old) => {
      const grown = new Uint8Array(this.map.byteLength);
      grown.set(old);
      return grown;
    }) as [Uint8Array, Uint8Array];
    return true;
  }
}
