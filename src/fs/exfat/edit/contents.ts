// Changes what a file holds. Gaps are filled with real zeros: not every driver heeds the valid length.

import { DiskwrightError } from "../../../base/error.js";
import { clustersFor } from "../../fat-family/clusters.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { writeMapped } from "../../fat-family/extent-map.js";
import { zeroFill } from "../../zero-fill.js";
import { placementOfFile } from "../file.js";
import type { ExfatNode } from "../node.js";
import type { ExfatVolume } from "../volume.js";
import type { Space } from "./space.js";

/** Gives it room for `size` bytes, and makes it valid up to `validEnd`. */
function makeRoom(volume: ExfatVolume, space: Space, node: ExfatNode, size: number, validEnd: number): ExtentMap {
  if (!Number.isSafeInteger(size)) throw new DiskwrightError("EFBIG");
  const { map } = placementOfFile(volume, node);
  if (size > map.byteLength) space.extend(node, map, clustersFor(volume.geometry, size - map.byteLength));
  const valid = Math.min(node.validSize, node.dataSize);
  for (const { byteOffset, length } of map.runs(valid, validEnd)) zeroFill(volume.disk, byteOffset, length);
  node.validSize = Math.max(valid, validEnd);
  return map;
}

export function writeContents(
  volume: ExfatVolume,
  space: Space,
  node: ExfatNode,
  position: number,
  source: Uint8Array,
): void {
  const { disk } = volume;
  const end = position + source.length;
  const map = makeRoom(volume, space, node, end, position);
  writeMapped(disk, map, position, source);
  node.validSize = Math.max(node.validSize, end);
  node.dataSize = Math.max(node.dataSize, end);
}

export function resizeContents(volume: ExfatVolume, space: Space, node: ExfatNode, size: number): void {
  if (size > node.dataSize) makeRoom(volume, space, node, size, size);
  space.shorten(node, placementOfFile(volume, node).map, clustersFor(volume.geometry, size));
  node.dataSize = size;
  node.validSize = Math.min(node.validSize, size);
}
