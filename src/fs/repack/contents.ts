import type { Job, Progress } from "../../base/job.js";
import { roundUp } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { copySparsely } from "../../block/copy.js";
import { SECTOR_BYTES } from "../fat-family/clusters.js";
import type { Item } from "./tree.js";

/** Puts an item's bytes in one run from `byteOffset` on. A directory's are those in memory. */
export function* writeItem(
  source: CachedDisk,
  item: Item,
  target: CachedDisk,
  byteOffset: number,
  progress: Progress,
): Job<void> {
  if (item.slots) return target.writeBulk(byteOffset, item.slots);
  let to = byteOffset;
  for (const run of item.map.runs(0, roundUp(item.validSize, SECTOR_BYTES))) {
    yield* copySparsely(source, run.byteOffset, target, to, run.length, progress);
    to += run.length;
  }
}
