// A directory as the checker has it: its bytes are in memory only while it is looked at, or if they have changed.

import { readMapped } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { pathOf, type Trail } from "../../trail.js";
import { type ClusterRun, type Clusters, mapOf } from "../clusters.js";
import { allocation, ENTRY_TYPE, type Extent, flagsOffset, STREAM_FLAG, sealSet, streamEntry } from "../entry.js";

export interface SetPlace {
  readonly slot: number;
  readonly slotCount: number;
}

export class Folder implements Trail {
  readonly parent: Folder | undefined;
  name: string;
  runs: ClusterRun[];
  isChanged = false;
  /** Nothing on the disk leads to it yet. */
  isNew = false;
  private readonly clusters: Clusters;
  private held: Uint8Array | undefined;

  constructor(clusters: Clusters, parent: Folder | undefined, name: string, runs: ClusterRun[]) {
    this.clusters = clusters;
    this.parent = parent;
    this.name = name;
    this.runs = runs;
  }

  /** All of its clusters. What lies past the end of the image is zeros. */
  get bytes(): Uint8Array {
    if (this.held) return this.held;
    const map = mapOf(this.clusters.geometry, this.runs);
    this.held = new Uint8Array(map.byteLength);
    if (!this.isNew) readMapped(this.clusters.disk, map, 0, this.held);
    return this.held;
  }

  pathOf(name: string | undefined): string {
    return pathOf(name === undefined ? this : { name, parent: this });
  }

  release(): void {
    if (!this.isChanged) this.held = undefined;
  }

  grow(runs: readonly ClusterRun[]): void {
    const { bytes } = this;
    this.runs = [...this.runs, ...runs];
    this.held = new Uint8Array(mapOf(this.clusters.geometry, this.runs).byteLength);
    this.held.set(bytes);
  }

  /** Gives the entry in `slot`, which is part of the set, other clusters. `isAllValid` is for a directory. */
  setExtent(set: SetPlace, slot: number, { firstCluster, size, isContiguous }: Extent, isAllValid = false): void {
    const { bytes } = this;
    const [at, flags] = [slot * SLOT_BYTES, flagsOffset(bytes, slot)];
    const { validSize } = streamEntry.fields;
    allocation.firstCluster.set(bytes, size > 0 ? firstCluster : 0, at);
    allocation.size.set(bytes, size, at);
    bytes[flags] =
      ((bytes[flags] as number) & ~STREAM_FLAG.noFatChain) | (isContiguous && size > 0 ? STREAM_FLAG.noFatChain : 0);
    if (bytes[at] === ENTRY_TYPE.stream && (isAllValid || validSize.get(bytes, at) > size))
      validSize.set(bytes, size, at);
    this.seal(set);
  }

  seal({ slot, slotCount }: SetPlace): void {
    sealSet(this.clusters.disk.engine, this.bytes.subarray(slot * SLOT_BYTES, (slot + slotCount) * SLOT_BYTES));
    this.isChanged = true;
  }
}
