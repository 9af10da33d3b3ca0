// A whole new directory tree, laid out as a build would: its directories, then its files, in one run.

import { StreamWriter } from "../../../block/stream-writer.js";
import { clusterOffset, clustersFor } from "../../fat-family/clusters.js";
import { directoryClusters, FatContent } from "../../fat-family/content.js";
import type { FatTree } from "../../fat-family/placement.js";
import { treeInRun } from "../../fat-family/placement.js";
import type { SourceDirectory } from "../../source.js";
import { TreeEncoder } from "../build/tree-encoder.js";
import { DIRECTORY_FORMAT } from "../directory-format.js";
import { DOT_SLOTS } from "../entry.js";
import type { FatVolume } from "../volume.js";
import type { Space } from "./space.js";

export function reserveTree({ geometry }: FatVolume, space: Space, source: SourceDirectory): FatTree | undefined {
  const { clusterSize } = geometry;
  const content = new FatContent(source, DOT_SLOTS, DIRECTORY_FORMAT);
  return treeInRun(geometry, content, () => {
    const directories = Uint32Array.from(content.directories, (directory) => directoryClusters(directory, clusterSize));
    const files = new Uint32Array(content.sizes.map((size) => clustersFor(geometry, size)));
    return space.allocateInOneRun([directories, files]) ? { directories, files } : undefined;
  });
}

/** Returns the first cluster of the top one. */
export function writeDirectories(
  { disk, geometry, nodeContext }: FatVolume,
  { content, placement }: FatTree,
  parentCluster: number,
): number {
  const firstCluster = placement.directories[0] as number;
  const encoder = new TreeEncoder(disk.engine, content, placement, { parentCluster }, nodeContext.timeZone);
  const stream = new StreamWriter(disk, { blank: false });
  stream.seek(clusterOffset(geometry, firstCluster));
  for (const [index, directory] of content.directories.entries()) {
    const slots = encoder.encode(index);
    stream.write(slots);
    stream.pad(directoryClusters(directory, geometry.clusterSize) * geometry.clusterSize - slots.length);
  }
  stream.flush();
  return firstCluster;
}
