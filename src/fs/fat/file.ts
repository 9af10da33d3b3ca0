import { roundUp } from "../../base/size.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { CountedFile } from "../counted-file.js";
import { clustersFor, shortChainError } from "../fat-family/clusters.js";
import { ExtentMap, readMapped } from "../fat-family/extent-map.js";
import type { OpenFile } from "../file-system.js";
import type { FatNode } from "./node.js";
import type { FatVolume } from "./volume.js";

const NO_CHAIN = { extents: [], end: "proper" } as const;

/** A file's clusters: as many as its size needs, or with `whole` any surplus too. */
export function chainOf({ table, geometry }: FatVolume, node: FatNode, whole = false): NonNullable<FatNode["chain"]> {
  if (node.chain && !(whole && node.chain.end === "limit")) return node.chain;
  const limit = whole ? geometry.clusterCount : clustersFor(geometry, node.size);
  const { extents, end } = node.firstCluster === 0 ? NO_CHAIN : table.chain(node.firstCluster, limit);
  node.chain = { map: new ExtentMap().addClusters(geometry, extents), end };
  return node.chain;
}

export class FatFile extends CountedFile<FatVolume, FatNode> implements OpenFile {
  read(position: number, target: Uint8Array): number {
    const { disk } = this.volume;
    const { size } = this.node;
    if (position >= size || target.length === 0) return 0;
    const { map } = chainOf(this.volume, this.node);
    // Reading on to the end of the last block saves a second transfer for the ragged end, but only
    // the engine's own buffers may be filled past the end of the file.
    const end = disk.engine.holds(target) ? roundUp(size, disk.blockSize) : size;
    const wanted = target.length > end - position ? target.subarray(0, end - position) : target;
    const count = readMapped(disk, map, position, wanted);
    if (count > 0) return Math.min(count, size - position);
    throw position < map.byteLength ? pastTheEnd() : shortChainError(size, this.node.chain);
  }
}
