// Where planned content goes, in a new volume or in a new part of one.

import type { Job } from "../../base/job.js";
import type { TreeReservation } from "../editor.js";
import type { VolumeOutput } from "../plan.js";
import type { ClusterHeap } from "./clusters.js";
import { clusterOffset, clustersFor } from "./clusters.js";
import type { FatContent } from "./content.js";
import { directoryClusters } from "./content.js";

/** The first cluster of each directory and file of the content; 0 for a fixed root or an empty file. */
export interface Placement {
  directories: Uint32Array;
  files: Uint32Array;
}

export interface FatTree extends TreeReservation {
  readonly content: FatContent;
  readonly placement: Placement;
}

/** `allocate` takes one run for all of it, with the directories first. */
export function treeInRun(
  geometry: ClusterHeap,
  content: FatContent,
  allocate: () => Placement | undefined,
): FatTree | undefined {
  const placement = content.problems.length === 0 ? allocate() : undefined;
  if (!placement) return undefined;
  const filesStart = content.directories.reduce(
    (next, directory) => next + directoryClusters(directory, geometry.clusterSize),
    placement.directories[0] as number,
  );
  return { content, placement, files: content.files, byteOffset: clusterOffset(geometry, filesStart) };
}

/** The files that must come first start at `firstCluster`. The others end just before `endCluster`. */
export function* storeContent(
  output: VolumeOutput,
  geometry: ClusterHeap,
  content: FatContent,
  { firstCluster, endCluster }: { firstCluster: number; endCluster: number },
): Job<void> {
  const { clusterSize } = geometry;
  const first = new Set(content.first.files);
  if (first.size > 0) yield* output.storeFiles(content.first.files, clusterOffset(geometry, firstCluster), clusterSize);
  const others = first.size > 0 ? content.files.filter((file) => !first.has(file)) : content.files;
  const clusters = others.reduce((sum, { size }) => sum + clustersFor(geometry, size), 0);
  yield* output.storeFiles(others, clusterOffset(geometry, endCluster - clusters), clusterSize);
}
