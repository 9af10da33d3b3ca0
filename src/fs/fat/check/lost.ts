// Sorts the clusters that are in use, and that nothing leads to, into directories and chains.

import type { Job, Progress } from "../../../base/job.js";
import type { Claim, Ownership } from "../../../wasm/fat-ownership.js";
import { clusterOffset } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { DOT_SLOTS } from "../entry.js";
import { MAX_FILE_BYTES } from "../geometry.js";
import { dotCluster } from "./folder.js";
import type { View } from "./view.js";

export const MAX_LOST_CHAINS = 250_000;
const CHAINS_PER_STEP = 1024;

export interface LostChain extends Pick<Claim, "end" | "length" | "last"> {
  firstCluster: number;
}

export interface Lost {
  chains: LostChain[];
  clusterCount: number;
  /** There are more chains than the limit, and none is listed. */
  tooMany: boolean;
}

function startsUpToLimit(ownership: Ownership): number[] | undefined {
  const starts: number[] = [];
  for (const cluster of ownership.lostStarts()) if (starts.push(cluster) > MAX_LOST_CHAINS) return undefined;
  return starts;
}

/** The first clusters of lost chains that start as a directory does, each after the one that it calls its parent. */
export function* findLostFolders({ disk, geometry }: View, ownership: Ownership, progress: Progress): Job<number[]> {
  const parents = new Map<number, number>();
  const bytes = new Uint8Array(DOT_SLOTS * SLOT_BYTES);
  for (const [index, cluster] of (startsUpToLimit(ownership) ?? []).entries()) {
    if (index % CHAINS_PER_STEP === 0) yield progress;
    if (clusterOffset(geometry, cluster + 1) > disk.byteLength) continue;
    disk.readBytes(clusterOffset(geometry, cluster), bytes);
    const parent = dotCluster(geometry, bytes, 1);
    if (parent !== undefined && dotCluster(geometry, bytes, 0) === cluster) parents.set(cluster, parent);
  }
  const ordered: number[] = [];
  for (const start of parents.keys()) {
    const line: number[] = [];
    for (let cluster = start, parent = parents.get(start); parent !== undefined; parent = parents.get(cluster)) {
      line.push(cluster);
      parents.delete(cluster);
      cluster = parent;
    }
    for (const cluster of line.reverse()) ordered.push(cluster);
  }
  return ordered;
}

/** Claims what is left, in pieces that a file can hold. */
export function* findLostChains({ geometry }: View, ownership: Ownership, progress: Progress): Job<Lost> {
  const tooMany = { chains: [], clusterCount: ownership.counted.lost, tooMany: true };
  const starts = startsUpToLimit(ownership);
  if (!starts) return tooMany;
  const limit = Math.floor(MAX_FILE_BYTES / geometry.clusterSize);
  const chains: LostChain[] = [];
  // What has no start is a ring.
  for (const clusters of [starts, ownership.lostClusters()]) {
    for (const start of clusters) {
      for (let firstCluster = start; !ownership.isClaimed(firstCluster); ) {
        const { end, length, last, next } = ownership.claimChain(firstCluster, limit);
        // A cluster that is marked bad stays out of it.
        const kept = end === "bad" ? length - 1 : length;
        if (kept > 0) chains.push({ firstCluster, end, length: kept, last });
        if (chains.length > MAX_LOST_CHAINS) return tooMany;
        if (chains.length % CHAINS_PER_STEP === 0) yield progress;
        if (end === "limit") firstCluster = next;
      }
    }
  }
  return { chains, clusterCount: chains.reduce((sum, { length }) => sum + length, 0), tooMany: false };
}
