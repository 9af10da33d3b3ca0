import { roundUp } from "../../base/size.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { CountedFile } from "../counted-file.js";
import { shortChainError } from "../fat-family/clusters.js";
import { readMapped } from "../fat-family/extent-map.js";
import type { OpenFile } from "../file-system.js";
import { type Placement, placementOf } from "./clusters.js";
import type { ExfatNode } from "./node.js";
import type { ExfatVolume } from "./volume.js";

export function placementOfFile(volume: ExfatVolume, node: ExfatNode): Placement {
  node.placement ??= placementOf(volume, node, node.dataSize);
  return node.placement;
}

export class ExfatFile extends CountedFile<ExfatVolume, ExfatNode> implements OpenFile {
  read(position: number, target: Uint8Array): number {
    const { disk } = this.volume;
    const { size } = this.node;
    if (position >= size || target.length === 0) return 0;
    const placement = placementOfFile(this.volume, this.node);
    const { map } = placement;
    // Even zeros need their clusters: a damaged size must not give exabytes of them.
    if (position >= map.byteLength) throw shortChainError(size, placement);
    const valid = Math.min(this.node.validSize, size);
    let count = 0;
    if (position < valid) {
      // Reading on to the end of the last block saves a second transfer, but only the engine's own buffers may be overfilled.
      const end = disk.engine.holds(target) ? roundUp(valid, disk.blockSize) : valid;
      count = Math.min(readMapped(disk, map, position, target.subarray(0, end - position)), valid - position);
      if (count === 0) throw pastTheEnd();
      if (position + count < valid) return count;
    }
    const total = Math.min(target.length, Math.min(size, map.byteLength) - position);
    target.fill(0, count, total);
    return total;
  }
}
