// What a folder's first cluster says about the entry that leads to it.

import { hasCode } from "../../../base/error.js";
import { clusterOffset, isCluster } from "../../fat-family/clusters.js";
import type { Folder, Verdict } from "./folder.js";
import { clusterAsParent, isSoundDot } from "./folder.js";
import type { View } from "./view.js";

/** Its first two slots, in `target`. Undefined if they cannot be read. */
export function readDots(
  { disk, geometry }: View,
  { firstCluster }: Folder,
  target: Uint8Array,
): Uint8Array | undefined {
  try {
    return disk.readBytes(clusterOffset(geometry, firstCluster), target);
  } catch (error) {
    if (hasCode(error, "EIO")) return undefined;
    throw error;
  }
}

/** Whether the dot entries name the folder and its parent. */
export function agreesWith(
  { geometry }: View,
  { firstCluster, parent }: Folder,
  dots: Uint8Array | undefined,
): boolean {
  return (
    dots !== undefined &&
    isSoundDot(geometry, dots, 0, firstCluster) &&
    isSoundDot(geometry, dots, 1, clusterAsParent(parent as Folder))
  );
}

/** Of an entry whose first cluster is taken, or is none. */
export function verdictOnTaken({ geometry }: View, { firstCluster, parent, hasSize }: Folder): Verdict {
  if (firstCluster === 0) return "no-start";
  for (let above = parent; above; above = above.parent) if (above.firstCluster === firstCluster) return "loop";
  if (!isCluster(geometry, firstCluster)) return "no-start";
  return hasSize ? "file" : "second-name";
}
