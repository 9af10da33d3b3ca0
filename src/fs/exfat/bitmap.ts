// The allocation bitmap of one volume: a bit for each cluster, set if it is in use.

import { KiB } from "../../base/size.js";
import { pastTheEnd } from "../../wasm/cache.js";
import { countSetBits, findBit } from "../../wasm/exfat.js";
import { FIRST_CLUSTER } from "../fat-family/clusters.js";
import type { ExtentMap } from "../fat-family/extent-map.js";
import { readMapped } from "../fat-family/extent-map.js";
import { ClusterBits } from "./cluster-bits.js";
import type { ClusterRun, Clusters } from "./clusters.js";

const CLUSTERS_PER_READ = 8 * 256 * KiB;

export class AllocationBitmap {
  readonly map: ExtentMap;
  private readonly clusters: Clusters;

  constructor(clusters: Clusters, map: ExtentMap) {
    this.clusters = clusters;
    this.map = map;
  }

  /** The bits of `count` clusters from `first` on. They stay in the engine's input area only until its next use. */
  *pieces(): Generator<ClusterRun & { bits: Uint8Array }, void> {
    const { disk, geometry } = this.clusters;
    for (let done = 0; done < geometry.clusterCount; done += CLUSTERS_PER_READ) {
      const count = Math.min(CLUSTERS_PER_READ, geometry.clusterCount - done);
      const bits = disk.engine.input.subarray(0, Math.ceil(count / 8));
      if (readMapped(disk, this.map, done / 8, bits) < bits.length) throw pastTheEnd();
      yield { bits, first: FIRST_CLUSTER + done, count };
    }
  }

  /** All of it, and what follows it in its last sector. */
  load(): ClusterBits {
    const { disk, geometry } = this.clusters;
    const bits = new ClusterBits(geometry.clusterCount);
    if (8 * readMapped(disk, this.map, 0, bits.bytes) < geometry.clusterCount) throw pastTheEnd();
    return bits;
  }

  countFree(): number {
    let free = 0;
    for (const { bits, count } of this.pieces()) free += count - countSetBits(this.clusters.disk.engine, bits, count);
    return free;
  }

  /** In ascending order. One run may come in parts, and the caller may use the engine between them. */
  *runs(inUse: boolean): Generator<ClusterRun, void> {
    const { engine } = this.clusters.disk;
    for (const { bits, first, count } of this.pieces()) {
      const edges: number[] = [];
      for (let start = findBit(engine, bits, 0, count, inUse); start < count; ) {
        const end = findBit(engine, bits, start, count, !inUse);
        edges.push(start, end);
        start = findBit(engine, bits, end, count, inUse);
      }
      for (let at = 0; at < edges.length; at += 2)
        yield { first: first + (edges[at] as number), count: (edges[at + 1] as number) - (edges[at] as number) };
    }
  }
}
