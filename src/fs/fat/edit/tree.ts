// A whole new directory tree, laid out as a build would: its directories, then its files, in one run.

import { StreamWriter } from "../../../block/stream-writer.js";
import type { TreeReservation } from "../../editor.js";
import type { SourceDirectory } from "../../source.js";
import { directoryClusters, FatContent } from "../content.js";
import { DOT_SLOTS } from "../entry.js";
import { clusterOffset } from "../geometry.js";
import { type Placement, TreeEncoder } from "../tree-encoder.js";
import type { FatVolume } from "../volume.js";
import type { Space } from "./space.js";

export interface FatTree extends TreeReservation {
  readonly content: FatContent;
  readonly placement: Placement;
}

/** For FAT and exFAT. `allocate` takes one run for all of it, with the directories first. */
export function treeInRun(
  geometry: Parameters<typeof clusterOffset>[0],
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

export function reserveTree({ geometry }: FatVolume, space: Space, source: SourceDirectory): FatTree | undefined {
  const { clusterSize } = geometry;
  const content = new FatContent(source, DOT_SLOTS);
  return treeInRun(geometry, content, () => {
    const directories = Uint32Array.from(content.directories, (directory) => directoryClusters(directory, clusterSize));
    const files = new Uint32Array(content.sizes.map((size) => Math.ceil(size / clusterSize)));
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
