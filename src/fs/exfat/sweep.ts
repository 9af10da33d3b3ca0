// The quick way through a sound volume. Whatever it does not expect, it leaves to the checker's or the editor's closer look.

import { type Job, startProgress } from "../../base/job.js";
import { KiB, MiB } from "../../base/size.js";
import { BufferCache } from "../../block/buffer-cache.js";
import type { BlockDevice } from "../../block/device.js";
import { DirectoryReview } from "../../wasm/exfat.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { readMapped } from "../fat-family/extent-map.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import type { Environment } from "../file-system.js";
import type { Boot } from "./boot-region.js";
import { ClusterBits, roomForBits } from "./cluster-bits.js";
import { placementOf, runsOf } from "./clusters.js";
import {
  ENTRY_TYPE,
  type Extent,
  extentOf,
  isDirectorySet,
  labelEntry,
  MAX_LABEL_UNITS,
  streamEntry,
} from "./entry.js";
import { bitmapBytes, MAX_DIRECTORY_BYTES } from "./geometry.js";
import { ExfatVolume } from "./volume.js";

export interface Counts {
  files: number;
  directories: number;
  usedClusters: number;
}

const LARGEST_DIRECTORY_BYTES = 32 * MiB;
const DIRECTORIES_PER_STEP = 256;
const ROOT_TYPES: readonly number[] = [ENTRY_TYPE.bitmap, ENTRY_TYPE.upCase, ENTRY_TYPE.label, ENTRY_TYPE.guid];

/** It sees only what has reached the device, all of which must be there. */
export function* sweep(device: BlockDevice, boot: Boot, environment: Environment): Job<Counts | undefined> {
  const { geometry } = boot;
  const { clusterCount, clusterSize, rootCluster } = geometry;
  const mostBytes = Math.min(LARGEST_DIRECTORY_BYTES, clusterCount * clusterSize);
  const workBytes = roomForBits(clusterCount) + DirectoryReview.roomFor(mostBytes);
  const disk = new BufferCache({ bytes: 256 * KiB, workBytes }).attach(device);
  const volume = new ExfatVolume(disk, environment, boot);
  const upCase = volume.soundUpCase();
  if (!upCase) return undefined;
  const owned = new ClusterBits(clusterCount, disk.engine);
  const review = new DirectoryReview(disk.engine, owned.bytes, geometry, upCase.units, mostBytes);

  /** The root has no size. */
  const claim = (extent: Extent, isRoot = false): ExtentMap | undefined => {
    const { map, end } = placementOf(volume, extent, extent.size);
    if (end !== "proper" || (!isRoot && map.byteLength < extent.size)) return undefined;
    for (const run of runsOf(geometry, map)) {
      if (!owned.isAll(false, run)) return undefined;
      owned.set(run, true);
    }
    return map;
  };

  const progress = startProgress("scan");
  const seenInRoot = new Set<number>();
  const waiting: Extent[] = [{ firstCluster: rootCluster, isContiguous: false, size: MAX_DIRECTORY_BYTES }];
  let directories = 0;
  for (let directory = waiting.pop(); directory; directory = waiting.pop(), directories++) {
    const map = claim(directory, directories === 0);
    if (!map || map.byteLength > mostBytes) return undefined;
    const bytes = review.slots.subarray(0, map.byteLength);
    const left = readMapped(disk, map, 0, bytes) === bytes.length && review.review(bytes.length / SLOT_BYTES);
    if (!left) return undefined;
    for (const slot of left) {
      const type = bytes[slot * SLOT_BYTES] as number;
      const extent = extentOf(bytes, type === ENTRY_TYPE.file ? slot + 1 : slot);
      if (type !== ENTRY_TYPE.file) {
        if (directories > 0 || !ROOT_TYPES.includes(type) || seenInRoot.has(type)) return undefined;
        seenInRoot.add(type);
        if (type === ENTRY_TYPE.label && labelEntry.fields.length.get(bytes, slot * SLOT_BYTES) > MAX_LABEL_UNITS)
          return undefined;
        if (type === ENTRY_TYPE.bitmap && extent.size < bitmapBytes(geometry)) return undefined;
        if (type <= ENTRY_TYPE.upCase && !claim({ ...extent, isContiguous: false })) return undefined;
      } else if (isDirectorySet(bytes, slot)) {
        const validSize = streamEntry.fields.validSize.get(bytes, (slot + 1) * SLOT_BYTES);
        if (extent.size === 0 || extent.size % clusterSize !== 0 || validSize !== extent.size) return undefined;
        waiting.push(extent);
      } else if (!claim(extent)) return undefined;
    }
    if (directories % DIRECTORIES_PER_STEP === 0) yield Object.assign(progress, { files: review.fileCount });
  }
  if (!seenInRoot.has(ENTRY_TYPE.bitmap)) return undefined;
  const usedClusters = owned.count;
  let marked = 0;
  for (const run of volume.bitmap.runs(true)) {
    if (!owned.isAll(true, run)) return undefined;
    marked += run.count;
  }
  return marked === usedClusters ? { files: review.fileCount, directories: directories - 1, usedClusters } : undefined;
}
