// Free space while editing. A size bounds every stream but the root, so chains go into the table at once. The bitmap
// is marked before an entry leads to a cluster, and cleared only after the last such entry has gone.

import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { FIRST_CLUSTER, SECTOR_BYTES } from "../../fat-family/clusters.js";
import { volumeFull } from "../../fat-family/editing.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { lastClusterIn } from "../../fat-family/extent-map.js";
import type { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, clustersIn, mapOf, runsOf, writeChain } from "../clusters.js";
import type { ExfatVolume } from "../volume.js";

/** What has clusters. */
export interface Holder {
  firstCluster: number;
  isContiguous: boolean;
}

const CLUSTERS_PER_SECTOR = 8 * SECTOR_BYTES;

export class Space {
  freeClusters: number;
  /** Given up, but not yet free: the disk may still point to them. */
  clustersToFree = 0;
  /** Some clusters have been freed, so a new file may lie where an old one was. */
  reused = false;
  private readonly volume: ExfatVolume;
  private readonly marked: ClusterBits;
  /** Commits, so that what was given up can be freed. */
  private readonly commit: () => void;
  private readonly changedSectors = new Set<number>();
  /** The new last clusters of chains that have been shortened. */
  private readonly cuts = new Set<number>();
  private toFree: ClusterRun[] = [];
  private nextFree = FIRST_CLUSTER;
  /** No free run is as long. */
  private runLimit = Number.POSITIVE_INFINITY;

  constructor(volume: ExfatVolume, marked: ClusterBits, commit: () => void) {
    this.volume = volume;
    this.marked = marked;
    this.commit = commit;
    this.freeClusters = volume.geometry.clusterCount - marked.count;
  }

  /** Adds clusters, all or none, in one run with the others if it can. It may commit first. */
  extend(holder: Holder, map: ExtentMap, count: number): void {
    const { geometry, table } = this.volume;
    const last = lastClusterIn(geometry, map);
    const runs = this.allocate(count, last);
    const [{ first }] = runs as [ClusterRun];
    if (last === 0) Object.assign(holder, { firstCluster: first, isContiguous: true });
    if (holder.isContiguous && (runs.length > 1 || (last !== 0 && first !== last + 1))) {
      writeChain(table, [...runsOf(geometry, map), ...runs]);
      holder.isContiguous = false;
    } else if (!holder.isContiguous) writeChain(table, [{ first: last, count: 1 }, ...runs]);
    mapOf(geometry, runs, map);
  }

  /** Marks clusters that are to follow `last`, or 0. */
  allocate(count: number, last: number): ClusterRun[] {
    const available = this.freeClusters + this.clustersToFree;
    if (count > available) throw volumeFull(count, available, this.volume.geometry.clusterSize);
    if (this.cuts.has(last) || count > this.freeClusters) this.commit();
    if (count > this.freeClusters) this.free();
    const next = { first: last + 1, count };
    const follows = last !== 0 && last + count < this.marked.end && this.marked.isAll(false, next);
    const whole = follows ? next : this.findRun(count);
    return this.take(whole ? [whole] : this.gather(count));
  }

  /** The first of that many clusters in a row that no file has had since editing began, if there are such. */
  allocateInOneRun(count: number): number | undefined {
    const run = this.reused ? undefined : this.findRun(count);
    return run && this.take([run])[0]?.first;
  }

  /** Gives up all but the first `count` clusters. */
  shorten(holder: Holder, map: ExtentMap, count: number): void {
    const { geometry } = this.volume;
    const removed = runsOf(geometry, map, count * geometry.clusterSize);
    map.truncate(count * geometry.clusterSize);
    for (const run of removed) this.toFree.push(run);
    this.clustersToFree += clustersIn(removed);
    if (count === 0) Object.assign(holder, { firstCluster: 0, isContiguous: false });
    else if (removed.length > 0 && !holder.isContiguous) this.cuts.add(lastClusterIn(geometry, map));
  }

  writeBitmap(): void {
    const { disk, bitmap } = this.volume;
    for (const sector of this.changedSectors) {
      const bytes = this.marked.bytes.subarray(sector * SECTOR_BYTES, (sector + 1) * SECTOR_BYTES);
      disk.writeBytes(bitmap.map.locate(sector * SECTOR_BYTES).byteOffset, bytes);
    }
    this.changedSectors.clear();
  }

  writeCuts(): void {
    for (const cluster of this.cuts) this.volume.table.set(cluster, END_OF_CHAIN);
    this.cuts.clear();
  }

  /** Only straight after a commit. Their chains stay in the table, where they mean nothing but help to undelete. */
  free(): void {
    if (this.clustersToFree === 0) return;
    for (const run of this.toFree) this.mark(run, false);
    this.freeClusters += this.clustersToFree;
    Object.assign(this, { reused: true, clustersToFree: 0, toFree: [], runLimit: Number.POSITIVE_INFINITY });
  }

  private findRun(count: number): ClusterRun | undefined {
    const { marked } = this;
    if (count >= this.runLimit) return undefined;
    for (const start of [this.nextFree, FIRST_CLUSTER]) {
      for (let first = marked.next(false, start); first + count <= marked.end; ) {
        const taken = marked.next(true, first, first + count);
        if (taken === first + count) return { first, count };
        first = marked.next(false, taken);
      }
    }
    this.runLimit = count;
    return undefined;
  }

  private gather(count: number): ClusterRun[] {
    const runs: ClusterRun[] = [];
    let left = count;
    for (const run of this.marked.runs(false)) {
      runs.push({ first: run.first, count: Math.min(run.count, left) });
      left -= run.count;
      if (left <= 0) break;
    }
    return runs;
  }

  private take(runs: ClusterRun[]): ClusterRun[] {
    for (const run of runs) {
      this.mark(run, true);
      this.freeClusters -= run.count;
      this.nextFree = run.first + run.count;
    }
    return runs;
  }

  private mark(run: ClusterRun, value: boolean): void {
    const bit = run.first - FIRST_CLUSTER;
    this.marked.set(run, value);
    for (let sector = Math.floor(bit / CLUSTERS_PER_SECTOR); sector * CLUSTERS_PER_SECTOR < bit + run.count; sector++)
      this.changedSectors.add(sector);
  }
}
