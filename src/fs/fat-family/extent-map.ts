import type { CachedDisk } from "../../block/cached-disk.js";
import { type ClusterHeap, clusterAt, clusterOffset } from "./clusters.js";

interface Run {
  byteOffset: number;
  length: number;
}

/** Maps positions in a file or directory to places in the volume. */
export class ExtentMap {
  byteLength = 0;
  /** For each extent, where it starts in the file and in the volume. */
  private readonly positions: number[] = [];
  private readonly offsets: number[] = [];

  /** Takes pairs of first cluster and length. */
  addClusters(geometry: ClusterHeap, extents: readonly number[]): this {
    for (let index = 0; index < extents.length; index += 2) {
      this.add(
        clusterOffset(geometry, extents[index] as number),
        (extents[index + 1] as number) * geometry.clusterSize,
      );
    }
    return this;
  }

  add(byteOffset: number, length: number): this {
    const continues =
      (this.offsets.at(-1) ?? Number.NaN) + this.byteLength - (this.positions.at(-1) ?? 0) === byteOffset;
    if (!continues) {
      this.positions.push(this.byteLength);
      this.offsets.push(byteOffset);
    }
    this.byteLength += length;
    return this;
  }

  /** Where a mapped position lies, and how many bytes follow it without a gap. */
  locate(position: number): Run {
    let low = 0;
    for (let high = this.positions.length - 1; low < high; ) {
      const middle = (low + high + 1) >>> 1;
      if ((this.positions[middle] as number) <= position) low = middle;
      else high = middle - 1;
    }
    return {
      byteOffset: (this.offsets[low] as number) + position - (this.positions[low] as number),
      length: (this.positions[low + 1] ?? this.byteLength) - position,
    };
  }

  /** The places of the bytes from `start` up to `end`. */
  runs(start: number, end: number = this.byteLength): Run[] {
    const runs: Run[] = [];
    for (let position = start; position < end; ) {
      const run = this.locate(position);
      run.length = Math.min(run.length, end - position);
      runs.push(run);
      position += run.length;
    }
    return runs;
  }

  /** Keeps at most `byteLength` bytes, and returns the places of the rest. */
  truncate(byteLength: number): Run[] {
    const removed = this.runs(byteLength);
    this.byteLength = Math.min(this.byteLength, byteLength);
    this.positions.length = this.offsets.length = this.positions.findLastIndex((position) => position < byteLength) + 1;
    return removed;
  }

  copy(): ExtentMap {
    return this.runs(0).reduce((copy, { byteOffset, length }) => copy.add(byteOffset, length), new ExtentMap());
  }

  /**
   * Transfers as much of `bytes` as is mapped from `position` on, up to the first place at or past
   * `offsetLimit`, and returns how much that is.
   */
  transfer(
    position: number,
    bytes: Uint8Array,
    offsetLimit: number,
    move: (byteOffset: number, piece: Uint8Array) => void,
  ): number {
    let done = 0;
    while (done < bytes.length && position + done < this.byteLength) {
      const { byteOffset, length } = this.locate(position + done);
      const count = Math.min(length, bytes.length - done, offsetLimit - byteOffset);
      if (count <= 0) break;
      move(byteOffset, count === bytes.length ? bytes : bytes.subarray(done, done + count));
      done += count;
    }
    return done;
  }
}

/** Reads round the cache, up to the end of the map or of the disk, and returns how many bytes. */
export function readMapped(disk: CachedDisk, map: ExtentMap, position: number, target: Uint8Array): number {
  return map.transfer(position, target, disk.byteLength, (byteOffset, piece) => disk.readBulk(byteOffset, piece));
}

/** Writes round the cache, as far as the map and the disk go. */
export function writeMapped(disk: CachedDisk, map: ExtentMap, position: number, source: Uint8Array): void {
  map.transfer(position, source, disk.byteLength, (byteOffset, piece) => disk.writeBulk(byteOffset, piece));
}

/** 0 if it has none. */
export function lastClusterIn(geometry: ClusterHeap, map: ExtentMap): number {
  return map.byteLength === 0 ? 0 : clusterAt(geometry, map.locate(map.byteLength - 1).byteOffset);
}
