// Where the clusters of a file, a directory or one of the volume's own tables lie.

import { DiskwrightError } from "../../base/error.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { BAD_CLUSTER, type ChainEnd, END_OF_CHAIN, TableCore } from "../../wasm/fat-table.js";
import { clusterAt, FIRST_CLUSTER } from "../fat-family/clusters.js";
import { ExtentMap } from "../fat-family/extent-map.js";
import type { Boot } from "./boot-region.js";
import { type Geometry, MAX_CLUSTERS } from "./geometry.js";

export interface Clusters {
  readonly disk: CachedDisk;
  readonly geometry: Geometry;
  /** It has only the chains of what is not in one run, and stale ones. The bitmap says what is free. */
  readonly table: TableCore;
}

export interface Stream {
  readonly firstCluster: number;
  /** Its clusters follow each other, and their entries in the table mean nothing. */
  readonly isContiguous: boolean;
}

export interface ClusterRun {
  readonly first: number;
  readonly count: number;
}

export interface Placement {
  map: ExtentMap;
  /** Why it has no more clusters. */
  end: ChainEnd;
}

/** The caller closes the table. */
export function openClusters(disk: CachedDisk, { geometry, activeFat }: Boot): Clusters {
  const { clusterCount, fatOffset, fatBytes } = geometry;
  if (clusterCount > MAX_CLUSTERS)
    throw new DiskwrightError("ENOTSUP", "an exFAT volume of more than 268,435,445 clusters is not supported");
  const byteOffset = fatOffset + activeFat * fatBytes;
  const shape = { width: 32, hasWholeWords: true, clusterCount, byteOffset, copyBytes: fatBytes, copyCount: 1 };
  return { disk, geometry, table: new TableCore(disk.core, shape) };
}

/** The clusters that hold its first `byteLength` bytes, or as many of them as there are. */
export function placementOf({ geometry, table }: Clusters, stream: Stream, byteLength: number): Placement {
  const { firstCluster, isContiguous } = stream;
  const { clusterCount, clusterSize } = geometry;
  const wanted = Math.ceil(byteLength / clusterSize);
  const map = new ExtentMap();
  if (wanted === 0) return { map, end: "proper" };
  if (!isContiguous) {
    const { extents, end } = table.chain(firstCluster, Math.min(wanted, clusterCount));
    return { map: map.addClusters(geometry, extents), end };
  }
  const count = firstCluster < FIRST_CLUSTER ? 0 : Math.min(wanted, clusterCount + FIRST_CLUSTER - firstCluster);
  if (count > 0) map.addClusters(geometry, [firstCluster, count]);
  return { map, end: count === wanted ? "proper" : "outside" };
}

/** From byte `start` of the map on. */
export function runsOf(geometry: Geometry, map: ExtentMap, start = 0): ClusterRun[] {
  return map.runs(start).map(({ byteOffset, length }) => ({
    first: clusterAt(geometry, byteOffset),
    count: length / geometry.clusterSize,
  }));
}

export function mapOf(geometry: Geometry, runs: readonly ClusterRun[], map = new ExtentMap()): ExtentMap {
  for (const { first, count } of runs) map.addClusters(geometry, [first, count]);
  return map;
}

export function clustersIn(runs: readonly ClusterRun[]): number {
  return runs.reduce((sum, { count }) => sum + count, 0);
}

/** The last cluster gets `end`. */
export function writeChain(table: TableCore, runs: readonly ClusterRun[], end = END_OF_CHAIN): void {
  for (const [index, { first, count }] of runs.entries()) {
    for (let next = first + 1; next < first + count; next++) table.set(next - 1, next);
    table.set(first + count - 1, runs[index + 1]?.first ?? end);
  }
}

/** Of clusters that are in use and have no owner: the table tells which are bad. */
export function splitOffBad(table: TableCore, { first, count }: ClusterRun): (ClusterRun & { isBad: boolean })[] {
  const parts: { first: number; count: number; isBad: boolean }[] = [];
  for (let cluster = first; cluster < first + count; cluster++) {
    const [isBad, last] = [table.get(cluster) === BAD_CLUSTER, parts.at(-1)];
    if (last?.isBad === isBad) last.count++;
    else parts.push({ first: cluster, count: 1, isBad });
  }
  return parts;
}
