// Changes what a file holds.

import { DiskwrightError } from "../../../base/error.js";
import { clustersFor, shortChainError } from "../../fat-family/clusters.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { writeMapped } from "../../fat-family/extent-map.js";
import { zeroFill } from "../../zero-fill.js";
import { chainOf } from "../file.js";
import { MAX_FILE_BYTES } from "../geometry.js";
import type { FatNode } from "../node.js";
import type { FatVolume } from "../volume.js";
import type { Space } from "./space.js";

export function checkFileSize(size: number): void {
  if (size > MAX_FILE_BYTES) throw new DiskwrightError("EFBIG", "a file on FAT must be under 4 GiB");
}

/** Makes the chain long enough for `size` bytes, with zeros from the file's end up to `zerosEnd`. */
function makeRoom(volume: FatVolume, space: Space, node: FatNode, size: number, zerosEnd: number): ExtentMap {
  checkFileSize(size);
  const { map } = chainOf(volume, node, true);
  if (map.byteLength < node.size) throw shortChainError(node.size, node.chain);
  if (size > map.byteLength) {
    const first = space.extend(map, clustersFor(volume.geometry, size - map.byteLength));
    node.firstCluster ||= first;
  }
  for (const { byteOffset, length } of map.runs(node.size, zerosEnd)) zeroFill(volume.disk, byteOffset, length);
  return map;
}

export function writeContents(
  volume: FatVolume,
  space: Space,
  node: FatNode,
  position: number,
  source: Uint8Array,
): void {
  const { disk } = volume;
  const map = makeRoom(volume, space, node, position + source.length, position);
  writeMapped(disk, map, position, source);
  node.size = Math.max(node.size, position + source.length);
}

export function resizeContents(volume: FatVolume, space: Space, node: FatNode, size: number): void {
  const { map } = chainOf(volume, node, true);
  if (size > Math.min(node.size, map.byteLength)) makeRoom(volume, space, node, size, size);
  space.shorten(map, clustersFor(volume.geometry, size));
  if (size === 0) node.firstCluster = 0;
  node.size = size;
}
