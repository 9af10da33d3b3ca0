// The allocation table of one volume.

import type { CachedDisk } from "../../block/cached-disk.js";
import { countFreeEntries, TableCore } from "../../wasm/fat-table.js";
import { FIRST_CLUSTER } from "../fat-family/clusters.js";
import { copyOffset, type Geometry } from "./geometry.js";

/** Even, and a whole number of sectors at every width. */
const ENTRIES_PER_READ = 131072;

export class AllocationTable extends TableCore {
  private readonly cachedDisk: CachedDisk;
  private readonly geometry: Geometry;
  private readonly byteOffset: number;

  /** Changes go to every copy, unless only `activeFat` is in use. */
  constructor(disk: CachedDisk, geometry: Geometry, activeFat?: number) {
    const { width, clusterCount, fatSectors, sectorSize, fatCount } = geometry;
    const copyBytes = fatSectors * sectorSize;
    const byteOffset = copyOffset(geometry, activeFat);
    super(disk.core, { width, clusterCount, byteOffset, copyBytes, copyCount: activeFat === undefined ? fatCount : 1 });
    this.cachedDisk = disk;
    this.geometry = geometry;
    this.byteOffset = byteOffset;
  }

  /**
   * The table can be far larger than the cache, so this reads round it: the raw bytes of the entries from
   * `first` up to `end`, which stay in the engine's input area only until its next use.
   */
  *pieces(): Generator<{ bytes: Uint8Array; first: number; end: number }, void> {
    const { width, clusterCount } = this.geometry;
    for (let first = 0; first < clusterCount + FIRST_CLUSTER; first += ENTRIES_PER_READ) {
      const count = Math.min(ENTRIES_PER_READ, clusterCount + FIRST_CLUSTER - first);
      const bytes = this.cachedDisk.engine.input.subarray(0, Math.ceil((count * width) / 8));
      this.cachedDisk.readBulk(this.byteOffset + (first * width) / 8, bytes);
      yield { bytes, first, end: first + count };
    }
  }

  countFree(): number {
    const { engine } = this.cachedDisk;
    let free = 0;
    for (const { bytes, first, end } of this.pieces()) {
      free += countFreeEntries(engine, bytes, first === 0 ? FIRST_CLUSTER : 0, end - first, this.geometry.width);
    }
    return free;
  }
}
