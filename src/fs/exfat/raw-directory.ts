import { DiskwrightError } from "../../base/error.js";
import { KiB } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { CHAIN_DAMAGE } from "../fat-family/clusters.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { readMapped } from "../fat-family/extent-map.js";
import { endMarkIn } from "../fat-family/slots.js";
import { type Clusters, placementOf, type Stream } from "./clusters.js";
import { MAX_DIRECTORY_BYTES } from "./geometry.js";

/** Clusters can be large and most directories are small, so reads start at this and double. */
const FIRST_READ_BYTES = 4 * KiB;

export interface RawDirectory {
  /** The slots before the end mark. */
  bytes: Uint8Array;
  map: ExtentMap;
  /** Why there may be more than `bytes`. */
  damage: DiskwrightError | undefined;
}

/** Up to the end mark, or else as far as the map and the disk go. */
export function readSlots(disk: CachedDisk, map: ExtentMap): Omit<RawDirectory, "map"> {
  let bytes = new Uint8Array();
  while (bytes.length < map.byteLength) {
    const start = bytes.length;
    const larger = new Uint8Array(Math.min(map.byteLength, Math.max(FIRST_READ_BYTES, 2 * start)));
    larger.set(bytes);
    bytes = larger;
    const readEnd = start + readMapped(disk, map, start, bytes.subarray(start));
    const used = endMarkIn(bytes, start, readEnd);
    if (used < bytes.length) return { bytes: bytes.slice(0, used), damage: used < readEnd ? undefined : pastTheEnd() };
  }
  return { bytes, damage: undefined };
}

/** `size` is undefined for the root, which is as long as its chain. */
export function readRawDirectory(clusters: Clusters, stream: Stream, size: number | undefined): RawDirectory {
  const { map, end } = placementOf(clusters, stream, Math.min(size ?? MAX_DIRECTORY_BYTES, MAX_DIRECTORY_BYTES));
  const { bytes, damage } = readSlots(clusters.disk, map);
  // Whatever is wrong after the end mark hides nothing.
  const isWhole = bytes.length < map.byteLength || (size === undefined ? end === "proper" : map.byteLength >= size);
  if (damage || isWhole) return { bytes, map, damage };
  return { bytes, map, damage: new DiskwrightError("EUCLEAN", `the directory's cluster chain ${CHAIN_DAMAGE[end]}`) };
}
