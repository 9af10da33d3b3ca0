// A sound FAT or exFAT volume as raw directories and the clusters that their entries lead to. Moving it to another
// geometry changes nothing in an entry but where its data is, so names, times, attributes and their order all stay.

import type { Job, Progress } from "../../base/job.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import type { ExtentMap } from "../fat-family/extent-map.js";

export interface Item {
  /** All of its clusters. */
  readonly map: ExtentMap;
  /** How many bytes need room. */
  readonly size: number;
  /** How many of them mean something. */
  readonly validSize: number;
  /** Of a directory: its slots before the end mark. */
  readonly slots?: Uint8Array | undefined;
  /** The entry that says where it is. The root has none. */
  readonly parent: Item | undefined;
  readonly slot: number;
}

export interface ByteRange {
  readonly byteOffset: number;
  readonly length: number;
}

export interface Resized {
  /** The short name of the partition type that goes with it. */
  readonly type: string;
  readonly warnings: string[];
  /** Onto a disk of zeros. */
  write(target: CachedDisk, progress: Progress): Job<void>;
}

export interface Repackable {
  /** Where traces of deleted data may lie outside free clusters: after the ends of files, and in unused entries. */
  remnants(): Iterable<ByteRange>;
  /** In bytes: the smallest multiple of `unit` that holds what it has. */
  smallest(unit: number): number;
  /** If it could be no smaller were it empty: what holds it there. */
  floor?(unit: number): string | undefined;
  /** Why not, if it cannot have that many bytes though they are enough. */
  resized(byteLength: number): Resized | string;
}

export function clustersOf({ size, slots }: Item, clusterSize: number): number {
  return Math.max(slots ? 1 : 0, Math.ceil(size / clusterSize));
}

/** In the order in which they lay: some boot code wants its files first, and reading goes forward. */
export function inDiskOrder(items: readonly Item[]): Item[] {
  const startOf = ({ map }: Item): number => (map.byteLength > 0 ? map.locate(0).byteOffset : 0);
  return items.toSorted((one, other) => startOf(one) - startOf(other));
}

/** What follows an item's bytes, and `unusedIn` of a directory's slots. */
export function* remnantsOf(
  items: readonly Item[],
  unusedIn: (slots: Uint8Array) => Iterable<[start: number, end: number]>,
): Generator<ByteRange> {
  for (const { map, slots, validSize } of items) {
    for (const [start, end] of slots ? unusedIn(slots) : []) yield* map.runs(start, end);
    yield* map.runs(validSize);
  }
}
