// Free space while editing. New chains go into the table at once, since nothing points to them.
// Whatever changes a chain that the disk's directories can reach waits for its step of the commit.

import { END_OF_CHAIN, lastCluster } from "../../../wasm/fat-table.js";
import { clusterAt, FIRST_CLUSTER, isCluster } from "../../fat-family/clusters.js";
import { volumeFull } from "../../fat-family/editing.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { lastClusterIn } from "../../fat-family/extent-map.js";
import { readFsInfo, writeFsInfo } from "../fs-info.js";
import type { FatVolume } from "../volume.js";

export class Space {
  freeClusters: number;
  /** Given up, but not yet free: the disk may still point to them. */
  clustersToFree = 0;
  /** Some clusters have been freed, so a new chain may lie where an old file was. */
  reused = false;
  private readonly volume: FatVolume;
  /** Commits, so that what was given up can be freed. */
  private readonly commit: () => void;
  /** The last clusters of chains that have grown since the commit, which nothing on the disk leads to. */
  private readonly newTails = new Set<number>();
  private links: [from: number, to: number][] = [];
  private readonly cuts = new Set<number>();
  /** Pairs of first cluster and length. */
  private toFree: number[] = [];

  constructor(volume: FatVolume, clustersInUse: number, commit: () => void) {
    this.volume = volume;
    this.commit = commit;
    const { clusterCount } = volume.geometry;
    const hint = readFsInfo(volume.disk, volume.boot);
    // A hint that agrees with the directories spares reading a table of up to a gigabyte.
    this.freeClusters =
      hint?.freeClusters === clusterCount - clustersInUse ? hint.freeClusters : volume.table.countFree();
    if (hint) volume.table.nextFree = hint.nextFree;
  }

  /** Adds clusters to a chain, all or none, and returns the first of them. It may commit first. */
  extend(map: ExtentMap, clusterCount: number): number {
    const { table, geometry } = this.volume;
    const last = lastClusterIn(geometry, map);
    if (this.cuts.has(last)) this.commit();
    const available = this.freeClusters + this.clustersToFree;
    if (clusterCount > available) throw volumeFull(clusterCount, available, geometry.clusterSize);
    if (clusterCount > this.freeClusters) {
      this.commit();
      this.free();
    }
    const attached = this.newTails.has(last);
    const { extents, clusterCount: added } = table.allocate(attached ? last : 0, clusterCount);
    if (added < clusterCount) {
      // The hint was wrong. Now the count is known.
      this.giveBack(extents, attached ? last : 0);
      this.freeClusters = added;
      return this.extend(map, clusterCount);
    }
    const first = extents[0] as number;
    if (last !== 0 && !attached) this.links.push([last, first]);
    this.newTails.delete(last);
    this.newTails.add(lastCluster(extents));
    this.freeClusters -= clusterCount;
    map.addClusters(geometry, extents);
    return first;
  }

  /**
   * Makes a chain of each length, back to back in clusters that no file has had since editing began,
   * and puts its first cluster in the length's place. False, with nothing taken, if there is no such run.
   */
  allocateInOneRun(lengths: readonly Uint32Array[]): boolean {
    const { table } = this.volume;
    const total = lengths.reduce((sum, list) => list.reduce((inner, length) => inner + length, sum), 0);
    if (this.reused || total > this.freeClusters || !table.findRun(total)) return false;
    this.freeClusters -= total;
    return lengths.every((list) => table.allocateChains(list));
  }

  /** Gives up all but the first `clusterCount` clusters of a chain. */
  shorten(map: ExtentMap, clusterCount: number): void {
    const { geometry } = this.volume;
    const removed = map.truncate(clusterCount * geometry.clusterSize);
    for (const { byteOffset, length } of removed) {
      this.toFree.push(clusterAt(geometry, byteOffset), length / geometry.clusterSize);
      this.clustersToFree += length / geometry.clusterSize;
    }
    if (removed.length > 0 && clusterCount > 0) this.cuts.add(lastClusterIn(geometry, map));
  }

  writeLinks(): void {
    for (const [from, to] of this.links) this.volume.table.set(from, to);
    this.links = [];
    this.newTails.clear();
  }

  writeCuts(): void {
    for (const cluster of this.cuts) this.volume.table.set(cluster, END_OF_CHAIN);
    this.cuts.clear();
  }

  /** Only straight after a commit. */
  free(): void {
    this.giveBack(this.toFree, 0);
    this.reused ||= this.clustersToFree > 0;
    this.freeClusters += this.clustersToFree;
    this.clustersToFree = 0;
    this.toFree = [];
  }

  writeHint(): void {
    const { disk, boot, table, geometry } = this.volume;
    const inRange = isCluster(geometry, table.nextFree);
    writeFsInfo(disk, boot, { freeClusters: this.freeClusters, nextFree: inRange ? table.nextFree : FIRST_CLUSTER });
  }

  private giveBack(extents: readonly number[], last: number): void {
    const { table } = this.volume;
    for (let index = 0; index < extents.length; index += 2)
      table.freeRun(extents[index] as number, extents[index + 1] as number);
    if (last !== 0) table.set(last, END_OF_CHAIN);
  }
}
