// Sets of clusters, a bit each: at most 32 MiB for the largest volume.

import { DiskwrightError } from "../../../base/error.js";
import { countFreeEntries } from "../../../wasm/fat-table.js";
import { FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { attempt } from "../../salvage.js";
import { copyOffset, type Geometry } from "../geometry.js";
import type { FatVolume } from "../volume.js";

/** A whole number of sectors at every width. */
const ENTRIES_PER_READ = 8192;

function countBits(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export class ClusterSet {
  size = 0;
  private readonly words: Int32Array;
  /** For each word, how many members come before it. */
  private ranks: Uint32Array | undefined;

  constructor({ clusterCount }: Geometry) {
    this.words = new Int32Array(((FIRST_CLUSTER + clusterCount) >>> 5) + 2);
  }

  has(cluster: number): boolean {
    return (((this.words[cluster >>> 5] ?? 0) >>> (cluster & 31)) & 1) === 1;
  }

  /** Returns how many of them were members already. */
  add(first: number, count = 1): number {
    let present = 0;
    for (let cluster = first, end = first + count; cluster < end; ) {
      const bits = Math.min(32 - (cluster & 31), end - cluster);
      const mask = (-1 >>> (32 - bits)) << (cluster & 31);
      const word = this.words[cluster >>> 5] as number;
      present += countBits(word & mask);
      this.words[cluster >>> 5] = word | mask;
      cluster += bits;
    }
    this.size += count - present;
    this.ranks = undefined;
    return present;
  }

  delete(cluster: number): void {
    if (!this.has(cluster)) return;
    this.words[cluster >>> 5] = (this.words[cluster >>> 5] as number) & ~(1 << (cluster & 31));
    this.size--;
    this.ranks = undefined;
  }

  /** The first cluster from `first` on that is a member, or that is not; `end` if there is none before that. */
  next(member: boolean, first: number, end: number): number {
    for (let cluster = first; cluster < end; cluster = (cluster | 31) + 1) {
      const word = this.words[cluster >>> 5] ?? 0;
      const rest = (member ? word : ~word) >>> (cluster & 31);
      if (rest !== 0) return Math.min(end, cluster + 31 - Math.clz32(rest & -rest));
    }
    return end;
  }

  /** How many members are lower. */
  rank(cluster: number): number {
    const { words } = this;
    if (cluster >= 32 * words.length) return this.size;
    if (!this.ranks) {
      this.ranks = new Uint32Array(words.length);
      for (let index = 1; index < words.length; index++)
        this.ranks[index] = (this.ranks[index - 1] as number) + countBits(words[index - 1] as number);
    }
    const below = (words[cluster >>> 5] as number) & ~(-1 << (cluster & 31));
    return (this.ranks[cluster >>> 5] as number) + countBits(below);
  }
}

/** Where no copy of the table can be read, no cluster counts as free, and `damage` says why. */
export function freeClustersOf({ disk, geometry, boot }: FatVolume): {
  free: ClusterSet;
  damage: DiskwrightError | undefined;
} {
  const { width, clusterCount, fatCount } = geometry;
  const copies = boot.activeFat === undefined ? [0, 1].slice(0, fatCount) : [boot.activeFat];
  const free = new ClusterSet(geometry);
  let damage: DiskwrightError | undefined;
  for (let base = 0; base < clusterCount + FIRST_CLUSTER; base += ENTRIES_PER_READ) {
    const count = Math.min(ENTRIES_PER_READ, clusterCount + FIRST_CLUSTER - base);
    const bytes = disk.engine.input.subarray(0, Math.ceil((count * width) / 8));
    const read = (copy: number) => attempt(() => disk.readBulk(copyOffset(geometry, copy) + (base * width) / 8, bytes));
    const failure = copies.reduce((failed, copy) => failed && read(copy), true as unknown);
    if (failure instanceof DiskwrightError) {
      damage = failure;
      continue;
    }
    // Most of a table is long runs of one kind, so halving finds their edges in few calls.
    const sort = (first: number, end: number): void => {
      const found = countFreeEntries(disk.engine, bytes, first, end, width);
      if (found === end - first) free.add(base + first, found);
      else if (found > 0) {
        sort(first, (first + end) >>> 1);
        sort((first + end) >>> 1, end);
      }
    };
    sort(base === 0 ? FIRST_CLUSTER : 0, count);
  }
  return { free, damage };
}
