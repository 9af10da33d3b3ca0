// Where clusters lie, and what can be wrong with a chain of them.

import { DiskwrightError } from "../../base/error.js";
import { formatCount } from "../../base/size.js";
import type { ChainEnd } from "../../wasm/fat-table.js";

/** The smallest sector: what any device writes whole or not at all. */
export const SECTOR_BYTES = 512;

export const FIRST_CLUSTER = 2;

export interface ClusterHeap {
  readonly dataOffset: number;
  readonly clusterSize: number;
}

export function clusterOffset({ dataOffset, clusterSize }: ClusterHeap, cluster: number): number {
  return dataOffset + (cluster - FIRST_CLUSTER) * clusterSize;
}

export function clusterAt({ dataOffset, clusterSize }: ClusterHeap, byteOffset: number): number {
  return FIRST_CLUSTER + Math.floor((byteOffset - dataOffset) / clusterSize);
}

export function clustersFor({ clusterSize }: ClusterHeap, size: number): number {
  return Math.ceil(size / clusterSize);
}

export function isCluster({ clusterCount }: { clusterCount: number }, value: number): boolean {
  return value >= FIRST_CLUSTER && value < FIRST_CLUSTER + clusterCount;
}

/** How a chain that ends too soon ended, as the rest of a sentence about it. */
export const CHAIN_DAMAGE: Record<ChainEnd, string> = {
  proper: "ends too soon",
  limit: "is longer than FAT allows",
  loop: "loops",
  free: "runs into a free cluster",
  bad: "runs into a bad cluster",
  outside: "leads out of the volume",
  shared: "shares clusters with another",
};

export function shortChainError(
  size: number,
  chain: { map: { byteLength: number }; end: ChainEnd } | undefined,
): DiskwrightError {
  const extent = `${formatCount(chain?.map.byteLength ?? 0)} of its ${formatCount(size)} bytes`;
  return new DiskwrightError(
    "EUCLEAN",
    `the file's cluster chain ${CHAIN_DAMAGE[chain?.end ?? "proper"]} after ${extent}`,
  );
}
