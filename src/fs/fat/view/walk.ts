// Visits every entry of a volume and its chain. No cluster is read twice as a directory, or followed twice as a link,
// so loops and shared chains cost nothing extra. That takes two bits for each cluster, in pages that start untouched.

import { DiskwrightError } from "../../../base/error.js";
import { type Job, type Progress, startProgress } from "../../../base/job.js";
import { KiB } from "../../../base/size.js";
import { BufferCache } from "../../../block/buffer-cache.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { pastTheEnd } from "../../../wasm/cache.js";
import { ClusterRuns, type ClusterUse, type MarkedRuns } from "../../../wasm/cluster-runs.js";
import { scanDirectory } from "../../../wasm/fat-directory.js";
import type { Surveyor } from "../../allocation.js";
import { clusterOffset, FIRST_CLUSTER, isCluster } from "../../fat-family/clusters.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import { shownPathOf } from "../../trail.js";
import { decodeShortName, isDotSlot, shortSlot } from "../entry.js";
import { copyOffset, MAX_DIRECTORY_SLOTS } from "../geometry.js";
import { clusterField } from "../node.js";
import { AllocationTable } from "../table.js";
import type { FatVolume } from "../volume.js";

const ENTRIES_PER_STEP = 1024;

export interface Entry {
  name: string;
  type: "file" | "directory";
  firstCluster: number;
  size: number;
  parent: Entry | undefined;
}

/** Gets a chain's runs in batches. `before` counts the clusters of the earlier ones; the last does not end in `limit`. */
export type ChainVisitor = (entry: Entry, batch: MarkedRuns, before: number) => void;

export function clustersIn(runs: Uint32Array): number {
  let count = 0;
  for (let index = 1; index < runs.length; index += 2) count += runs[index] as number;
  return count;
}

/** Without that there is nothing to walk: the directories come after the table. */
export function hasWholeTable(volume: FatVolume): boolean {
  const { clusterCount, width } = volume.geometry;
  return (
    copyOffset(volume.geometry, volume.boot.activeFat) + ((clusterCount + FIRST_CLUSTER) * width) / 8 <=
    volume.disk.byteLength
  );
}

/** Good for one walk. */
export class VolumeWalk {
  private readonly volume: FatVolume;
  private readonly damage: Surveyor["damage"];
  private readonly disk: CachedDisk;
  private readonly table: AllocationTable;
  private readonly runs: ClusterRuns;
  /** Apart from the marks of the chains, so that a file which runs into a directory does not hide what is in it. */
  private readonly listed: Uint8Array;
  private readonly progress: Progress = startProgress("scan");

  constructor(volume: FatVolume, damage: Surveyor["damage"]) {
    const { width, clusterCount } = volume.geometry;
    const markBytes = Math.ceil((clusterCount + FIRST_CLUSTER) / 8);
    this.volume = volume;
    this.damage = damage;
    // An engine of its own, with room for the marks. It sees only what has reached the device.
    volume.disk.writeBack();
    this.disk = new BufferCache({ workBytes: markBytes, readAheadBytes: 32 * KiB }).attach(volume.disk.device);
    this.table = new AllocationTable(this.disk, volume.geometry, volume.boot.activeFat);
    this.runs = new ClusterRuns(this.table, width);
    this.listed = new Uint8Array(markBytes);
  }

  /** Always in the same order. An entry without a chain gets one empty batch that ends properly. */
  *chains(visit: ChainVisitor): Job<void> {
    const { progress } = this;
    const { rootCluster, width } = this.volume.geometry;
    const root: Entry = { name: "", type: "directory", firstCluster: rootCluster, size: 0, parent: undefined };
    const pending: Entry[] = [];
    let steps = 0;
    for (let entries = [root]; ; entries = this.list(pending.pop() as Entry)) {
      for (const entry of entries) {
        const chainless = entry === root ? width !== 32 : entry.type === "file" && entry.firstCluster === 0;
        let batch = this.runs.mark(entry.firstCluster);
        if (chainless) batch.end = "proper";
        visit(entry, batch, 0);
        for (let before = 0; batch.end === "limit"; ) {
          before += clustersIn(batch.runs);
          yield progress;
          batch = this.runs.mark(batch.next);
          visit(entry, batch, before);
        }
        if (entry.type === "directory") pending.push(entry);
        else progress.files++;
        progress.bytes += entry.size;
        if (++steps % ENTRIES_PER_STEP === 0) yield progress;
      }
      if (pending.length === 0) return;
      yield progress;
    }
  }

  /** Goes through the whole table, after `chains`. */
  *uses(visit: (use: ClusterUse, cluster: number, length: number) => void): Job<void> {
    for (const { bytes, first, end } of this.table.pieces()) {
      this.runs.eachUse(bytes, first, Math.max(first, FIRST_CLUSTER), end, visit);
      yield this.progress;
    }
  }

  private list(parent: Entry): Entry[] {
    const { codePage, nodeContext } = this.volume;
    const bytes = this.read(parent);
    const entries: Entry[] = [];
    for (const { slot, longSlots, name } of scanDirectory(this.disk.engine, bytes).entries) {
      const offset = slot * SLOT_BYTES;
      const attributes = shortSlot.attributes.get(bytes, offset);
      if (attributes & ATTRIBUTE.label || (longSlots === 0 && isDotSlot(bytes, offset))) continue;
      const type = attributes & ATTRIBUTE.directory ? "directory" : "file";
      entries.push({
        name: name || decodeShortName(bytes, offset, codePage),
        type,
        firstCluster: clusterField(nodeContext).get(bytes, offset),
        size: type === "file" ? shortSlot.size.get(bytes, offset) : 0,
        parent,
      });
    }
    return entries;
  }

  /** As much as can be read, up to the cluster with the end mark. */
  private read(directory: Entry): Uint8Array {
    const { disk } = this;
    const room = disk.engine.input.subarray(0, MAX_DIRECTORY_SLOTS * SLOT_BYTES);
    let length = 0;
    try {
      for (const [byteOffset, byteLength] of this.piecesOf(directory)) {
        const wanted = Math.min(byteLength, room.length - length);
        const piece = room.subarray(length, length + Math.max(0, Math.min(wanted, disk.byteLength - byteOffset)));
        if (piece.length > 0) disk.readBulk(byteOffset, piece);
        length += piece.length;
        if (endMarkIn(piece) < piece.length || length === room.length) break;
        if (piece.length < wanted) throw pastTheEnd();
      }
    } catch (error) {
      if (!(error instanceof DiskwrightError)) throw error;
      this.damage(
        () => `${shownPathOf(directory)} cannot be read whole, so its files may seem to be lost: ${error.reason}`,
      );
    }
    return room.subarray(0, length);
  }

  private *piecesOf({ parent, firstCluster }: Entry): Generator<[byteOffset: number, byteLength: number]> {
    const { listed } = this;
    const { geometry, table } = this.volume;
    if (!parent && geometry.width !== 32) return yield [geometry.rootOffset, geometry.rootSlots * SLOT_BYTES];
    for (let cluster = firstCluster; isCluster(geometry, cluster); cluster = table.get(cluster)) {
      const marks = listed[cluster >> 3] as number;
      if (marks & (1 << (cluster & 7))) return;
      listed[cluster >> 3] = marks | (1 << (cluster & 7));
      yield [clusterOffset(geometry, cluster), geometry.clusterSize];
    }
  }
}
