// Finds room for all that a repair adds: copies of shared clusters, new tables, and names for what was lost.
// Nothing is written here, so a repair that cannot be finished is never begun.

import { DiskwrightError } from "../../../base/error.js";
import { formatSize } from "../../../base/size.js";
import { checksum, sealNewSets } from "../../../wasm/exfat.js";
import { clusterOffset, clustersFor, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import { type ClusterRun, clustersIn } from "../clusters.js";
import { bitmapEntry, ENTRY_TYPE, encodeNewSet, extentOf, IN_USE, setSlotsFor, upCaseEntry } from "../entry.js";
import { bitmapBytes, MAX_DIRECTORY_BYTES } from "../geometry.js";
import { standardTableBytes, standardUpCase } from "../up-case.js";
import type { Folder } from "./folder.js";
import { foundName, type Lost } from "./lost.js";
import type { CrossLink, Streams } from "./streams.js";
import type { Tables } from "./tables.js";

/** The first of January 1980: the clock would make a repair's bytes differ from run to run. */
const NO_TIME = { stamp: 0x00210000, hundredths: 0, zone: 0x80 };

export class Plan {
  readonly copies: { from: ClusterRun; to: ClusterRun[] }[] = [];
  readonly newTables: { runs: ClusterRun[]; bytes: Uint8Array }[] = [];
  /** What has been taken for these, and for directories. */
  readonly taken: ClusterRun[] = [];
  bitmap: ClusterRun[] = [];
  private readonly streams: Streams;
  /** Of the new folder: where its entries end. */
  private readonly searchFrom = new Map<Folder, number>();
  private nextFree = FIRST_CLUSTER;

  constructor(streams: Streams) {
    this.streams = streams;
  }

  /** Throws `ENOSPC` if there is no room. */
  make({ root, bitmap, hasUpCase }: Tables, lost: Lost): void {
    const { streams } = this;
    const { disk, geometry } = streams.clusters;
    const newTable = (size: number, encode: (slot: Uint8Array, firstCluster: number) => void): ClusterRun[] => {
      const runs = this.takeRun(clustersFor(geometry, size));
      const slot = new Uint8Array(SLOT_BYTES);
      encode(slot, runs[0]?.first as number);
      streams.chains.push(runs);
      this.add(root, slot);
      return runs;
    };
    const size = bitmapBytes(geometry);
    this.bitmap =
      bitmap ??
      newTable(size, (slot, firstCluster) => bitmapEntry.encode(slot, { type: ENTRY_TYPE.bitmap, firstCluster, size }));
    if (!hasUpCase) {
      const bytes = standardTableBytes();
      const fields = { type: ENTRY_TYPE.upCase, size: bytes.length, checksum: checksum(disk.engine, bytes) };
      this.newTables.push({
        bytes,
        runs: newTable(bytes.length, (slot, firstCluster) => upCaseEntry.encode(slot, { ...fields, firstCluster })),
      });
    }
    for (const link of streams.crossLinks) this.separate(link);
    this.shelter(root, lost);
  }

  private separate({ folder, set, slot, runs, fresh }: CrossLink): void {
    const own: ClusterRun[] = [];
    const copy = (first: number, end: number): void => {
      const to = first < end ? this.take(end - first) : [];
      if (first < end) this.copies.push({ from: { first, count: end - first }, to });
      own.push(...to);
    };
    let index = 0;
    for (const { first, count } of runs) {
      let next = first;
      for (let kept = fresh[index]; kept && kept.first >= next && kept.first < first + count; kept = fresh[++index]) {
        copy(next, kept.first);
        own.push(kept);
        next = kept.first + kept.count;
      }
      copy(next, first + count);
    }
    this.streams.chains.push(own);
    folder.setExtent(set, slot, {
      ...extentOf(folder.bytes, slot),
      firstCluster: own[0]?.first as number,
      isContiguous: false,
    });
  }

  private shelter(root: Folder, { shelter, folders, runs }: Lost): void {
    const { claims, clusters, chains } = this.streams;
    const { clusterSize } = clusters.geometry;
    if (folders.length + runs.length === 0) return;
    // Each piece that a blank cluster is taken from may become two.
    const slotsPerName = setSlotsFor(foundName("FILE", 0));
    const count = Math.ceil(((folders.length + runs.length + 2) * slotsPerName * SLOT_BYTES) / clusterSize);
    if (count * clusterSize > MAX_DIRECTORY_BYTES)
      throw new DiskwrightError("ENOSPC", "there are too many lost pieces");
    shelter.grow(this.take(count));
    const name = (home: Folder, text: string, parts: ClusterRun[], attributes: number): void => {
      const bytes = new Uint8Array(setSlotsFor(text) * SLOT_BYTES);
      const extent = { firstCluster: parts[0]?.first as number, size: clustersIn(parts) * clusterSize };
      encodeNewSet(clusters.disk.engine, standardUpCase(), bytes, 0, {
        name: text,
        attributes,
        ...extent,
        time: NO_TIME,
      });
      sealNewSets(clusters.disk.engine, bytes);
      const slot = this.add(home, bytes);
      if (parts.length === 1) return;
      chains.push(parts);
      home.setExtent({ slot, slotCount: setSlotsFor(text) }, slot + 1, { ...extent, isContiguous: false });
    };
    name(root, shelter.name, shelter.runs, ATTRIBUTE.directory);
    for (const folder of folders) name(shelter, folder.name, folder.runs, ATTRIBUTE.directory);
    for (const [index, run] of claims.claim(runs).entries())
      name(shelter, foundName("FILE", index), [run], ATTRIBUTE.archive);
  }

  /** Returns the first slot. Only the root can grow. */
  private add(folder: Folder, set: Uint8Array): number {
    const { chains, clusters } = this.streams;
    const slotCount = set.length / SLOT_BYTES;
    const start = this.searchFrom.get(folder) ?? 0;
    const end = endMarkIn(folder.bytes, start * SLOT_BYTES, folder.bytes.length) / SLOT_BYTES;
    let slot = start;
    for (let at = start; at < end && at - slot < slotCount; at++)
      if ((folder.bytes[at * SLOT_BYTES] as number) & IN_USE) slot = at + 1;
    const missing = (slot + slotCount) * SLOT_BYTES - folder.bytes.length;
    if (missing > 0) {
      if (folder.parent) throw new DiskwrightError("ENOSPC", "there are too many lost pieces");
      folder.grow(this.take(Math.ceil(missing / clusters.geometry.clusterSize)));
      chains.push(folder.runs);
    }
    folder.bytes.set(set, slot * SLOT_BYTES);
    // The end mark moves, and deleted entries may lie behind it.
    if (slot + slotCount > end)
      folder.bytes.fill(0, (slot + slotCount) * SLOT_BYTES, (slot + slotCount + 1) * SLOT_BYTES);
    folder.isChanged = true;
    if (folder.isNew) this.searchFrom.set(folder, slot + slotCount);
    return slot;
  }

  /** Linux reads the volume's own tables in one run, whatever their chains say. */
  private takeRun(count: number): ClusterRun[] {
    const { claims, marked } = this.streams;
    for (const unowned of claims.owned.runs(false)) {
      for (const free of marked ? marked.runs(false, unowned) : [unowned]) {
        if (free.count < count) continue;
        const run = { first: free.first, count };
        claims.owned.set(run, true);
        this.taken.push(run);
        return [run];
      }
    }
    throw new DiskwrightError("ENOSPC", `it needs ${count} free clusters in a row`);
  }

  /** Free clusters first. On a full volume, then lost ones that hold only zeros. */
  private take(count: number): ClusterRun[] {
    const { claims, marked, clusters } = this.streams;
    const { owned } = claims;
    const runs: ClusterRun[] = [];
    let left = count;
    const use = (run: ClusterRun): void => {
      const part = { first: run.first, count: Math.min(left, run.count) };
      owned.set(part, true);
      runs.push(part);
      this.taken.push(part);
      left -= part.count;
    };
    for (const unowned of owned.runs(false, { first: this.nextFree, count: owned.end - this.nextFree })) {
      this.nextFree = unowned.first;
      for (const run of marked ? marked.runs(false, unowned) : [unowned]) {
        use(run);
        if (left === 0) return runs;
      }
    }
    const bytes = new Uint8Array(clusters.geometry.clusterSize);
    for (
      let cluster = owned.next(false, FIRST_CLUSTER);
      cluster < owned.end;
      cluster = owned.next(false, cluster + 1)
    ) {
      clusters.disk.readBulk(clusterOffset(clusters.geometry, cluster), bytes);
      if (bytes.every((byte) => byte === 0)) use({ first: cluster, count: 1 });
      if (left === 0) return runs;
    }
    throw new DiskwrightError("ENOSPC", `it needs ${formatSize(left * bytes.length)} more of free space`);
  }
}
