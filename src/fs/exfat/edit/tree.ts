// A whole new directory tree, laid out as a build would: its directories, then its files, in one run.

import { StreamWriter } from "../../../block/stream-writer.js";
import { clusterOffset } from "../../fat-family/clusters.js";
import { directoryClusters, FatContent } from "../../fat-family/content.js";
import { type FatTree, treeInRun } from "../../fat-family/placement.js";
import type { SourceDirectory } from "../../source.js";
import { placeInRun, TreeEncoder } from "../build/tree-encoder.js";
import { directoryFormat } from "../directory-format.js";
import type { ExfatVolume } from "../volume.js";
import type { Space } from "./space.js";

export function reserveTree(
  { geometry, upCase }: ExfatVolume,
  space: Space,
  source: SourceDirectory,
): FatTree | undefined {
  const { clusterSize } = geometry;
  const content = new FatContent(source, 0, directoryFormat(upCase));
  return treeInRun(geometry, content, () => {
    const first = space.allocateInOneRun(content.clustersNeeded(clusterSize, true));
    return first === undefined ? undefined : placeInRun(content, clusterSize, first);
  });
}

/** Returns where the top one is. */
export function writeDirectories(
  volume: ExfatVolume,
  { content, placement }: FatTree,
): { firstCluster: number; size: number } {
  const { disk, geometry, upCase, environment } = volume;
  const { clusterSize } = geometry;
  const firstCluster = placement.directories[0] as number;
  const encoder = new TreeEncoder(content, placement, {
    engine: disk.engine,
    clusterSize,
    upCase,
    timeZone: environment.timeZone,
  });
  const stream = new StreamWriter(disk, { blank: false });
  stream.seek(clusterOffset(geometry, firstCluster));
  for (const index of content.directories.keys()) encoder.write(index, stream);
  stream.flush();
  return { firstCluster, size: directoryClusters(content.root, clusterSize) * clusterSize };
}
