// Gives an exFAT volume another size. Everything is laid out anew, each file in one run.

import { type Job, type Progress, startProgress } from "../../base/job.js";
import { u32 } from "../../base/layout.js";
import { formatSize, KiB, MiB, roundUp } from "../../base/size.js";
import type { CachedDisk } from "../../block/cached-disk.js";
import { clusterOffset, FIRST_CLUSTER } from "../fat-family/clusters.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import { writeItem } from "../repack/contents.js";
import { clustersOf, type Item, inDiskOrder, type Repackable, type Resized, remnantsOf } from "../repack/tree.js";
import {
  type Boot,
  bootSector,
  geometryFields,
  isSealed,
  percentOf,
  readBoot,
  readRegion,
  sealRegion,
} from "./boot-region.js";
import {
  clusterSizesUpTo,
  formatGeometry,
  MIN_VOLUME_BYTES,
  smallestGeometry,
  usualClusterSize,
} from "./build/sizing.js";
import { Claims } from "./claims.js";
import { ClusterBits } from "./cluster-bits.js";
import { mapOf, openClusters, writeChain } from "./clusters.js";
import {
  allocation,
  ENTRY_TYPE,
  fileEntry,
  flagsOffset,
  IN_USE,
  SECONDARY,
  STREAM_FLAG,
  sealSet,
  streamEntry,
} from "./entry.js";
import { bitmapBytes, type Geometry, MAX_CLUSTER_BYTES, volumeBytes } from "./geometry.js";
import { type Holding, walk } from "./walk.js";

interface ExfatItem extends Item {
  readonly kind: Holding["kind"];
}

/** The table's first two entries. */
const TABLE_HEAD = [0xfffffff8, 0xffffffff];

/** Of entries that are not in use, all but the byte that says so. */
function* unusedIn(slots: Uint8Array): Generator<[number, number]> {
  for (let at = 0; at < slots.length; at += SLOT_BYTES)
    if (!((slots[at] as number) & IN_USE)) yield [at + 1, at + SLOT_BYTES];
}

function writeRegions(disk: CachedDisk, region: Uint8Array, sectorSize: number): void {
  sealRegion(disk.engine, region, sectorSize);
  for (const copy of [0, 1]) disk.writeBytes(copy * region.length, region);
}

export function relocateExfat(disk: CachedDisk, byteOffset: number): void {
  const boot = readBoot(disk);
  const region = boot && readRegion(disk, 0, boot.geometry.sectorSize);
  // With 0 it says that it does not care.
  if (!region || boot.fields.partitionOffset === 0) return;
  // A new checksum would hide the damage, and the backup that can mend it would be overwritten.
  if (!isSealed(disk.engine, region, boot.geometry.sectorSize)) return;
  bootSector.fields.partitionOffset.set(region, byteOffset / boot.geometry.sectorSize);
  writeRegions(disk, region, boot.geometry.sectorSize);
}

class ExfatRepacker implements Repackable {
  private readonly disk: CachedDisk;
  private readonly boot: Boot;
  /** The root first. */
  private readonly items: ExfatItem[];

  constructor(disk: CachedDisk, boot: Boot, items: ExfatItem[]) {
    this.disk = disk;
    this.boot = boot;
    this.items = items;
  }

  remnants(): ReturnType<Repackable["remnants"]> {
    return remnantsOf(this.items, unusedIn);
  }

  smallest(unit: number): number {
    const { sectorSize, clusterSize: own } = this.boot.geometry;
    const sizes = clusterSizesUpTo(own, Math.min(own, Math.max(4 * KiB, sectorSize))).map((clusterSize) => {
      const clusterCount = this.needed({ clusterSize, clusterCount: 0 });
      let bytes = roundUp(
        Math.max(MIN_VOLUME_BYTES, volumeBytes(smallestGeometry(sectorSize, clusterSize, clusterCount))),
        unit,
      );
      // The bitmap grows with the volume.
      while (!this.geometryWithin(bytes, clusterSize) && bytes < volumeBytes(this.boot.geometry)) bytes += unit;
      return this.geometryWithin(bytes, clusterSize) ? bytes : Number.POSITIVE_INFINITY;
    });
    return Math.min(roundUp(volumeBytes(this.boot.geometry), unit), ...sizes);
  }

  resized(byteLength: number): Resized | string {
    const { clusterSize: own, sectorSize, fatCount } = this.boot.geometry;
    if (fatCount !== 1) return "a transaction-safe exFAT volume cannot be resized";
    const usual = usualClusterSize(byteLength);
    // Small clusters on a much larger volume would make its table huge.
    const sizes = [
      ...(own >= usual ? [own] : []),
      ...clusterSizesUpTo(Math.max(own, usual), Math.min(own, Math.max(4 * KiB, sectorSize))),
    ];
    for (const clusterSize of [...sizes, ...clusterSizesUpTo(MAX_CLUSTER_BYTES, 2 * MiB).reverse()]) {
      const geometry = this.geometryWithin(byteLength, clusterSize);
      if (geometry)
        return { type: "exfat", warnings: [], write: (target, progress) => this.pack(geometry, target, progress) };
    }
    return `no cluster size gives exFAT room for its files in ${formatSize(byteLength)}`;
  }

  private geometryWithin(byteLength: number, clusterSize: number): Geometry | undefined {
    const { sectorSize } = this.boot.geometry;
    const geometry = formatGeometry(sectorSize, clusterSize, Math.floor(byteLength / sectorSize));
    return geometry && this.needed(geometry) <= geometry.clusterCount ? geometry : undefined;
  }

  private countOf(item: ExfatItem, geometry: Pick<Geometry, "clusterSize" | "clusterCount">): number {
    return clustersOf(item.kind === "bitmap" ? { ...item, size: bitmapBytes(geometry) } : item, geometry.clusterSize);
  }

  private needed(geometry: Pick<Geometry, "clusterSize" | "clusterCount">): number {
    return this.items.reduce((sum, item) => sum + this.countOf(item, geometry), 0);
  }

  private *pack(shape: Geometry, target: CachedDisk, progress: Progress): Job<void> {
    const { disk, items } = this;
    const { sectorSize, clusterSize, clusterCount } = shape;
    // Only these three have chains, as in a new volume.
    const chained = [
      ...["bitmap", "up-case"].flatMap((kind) => items.filter((item) => item.kind === kind)),
      items[0] as ExfatItem,
    ];
    const placed = [...chained, ...inDiskOrder(items.filter((item) => !chained.includes(item)))] as ExfatItem[];
    let next = FIRST_CLUSTER;
    const runs = new Map(
      placed.map((item) => {
        const run = { first: next, count: this.countOf(item, shape) };
        next += run.count;
        return [item, run];
      }),
    );
    const geometry = { ...shape, rootCluster: runs.get(items[0] as ExfatItem)?.first as number };
    const head = new Uint8Array(4 * TABLE_HEAD.length);
    for (const [index, entry] of TABLE_HEAD.entries()) u32(4 * index).set(head, entry);
    target.writeBytes(geometry.fatOffset, head);
    const { table } = openClusters(target, { ...this.boot, geometry });
    for (const [item, run] of runs) {
      if (chained.includes(item)) writeChain(table, [run]);
      const size = item.kind === "bitmap" ? bitmapBytes(geometry) : item.slots ? run.count * clusterSize : item.size;
      if (item.parent) this.point(item, run.count > 0 ? run.first : 0, size);
      // They would lead `undelete` to other files' data.
      for (const [start, end] of item.slots ? unusedIn(item.slots) : []) item.slots?.fill(0, start, end);
    }
    table.close();

    const used = new ClusterBits(clusterCount);
    used.set({ first: FIRST_CLUSTER, count: next - FIRST_CLUSTER }, true);
    for (const [item, { first }] of runs) {
      if (item.kind === "bitmap")
        target.writeBulk(clusterOffset(geometry, first), used.bytes.subarray(0, Math.ceil((next - FIRST_CLUSTER) / 8)));
      else yield* writeItem(disk, item, target, clusterOffset(geometry, first), progress);
    }
    const region = readRegion(disk, 0, sectorSize) as Uint8Array;
    bootSector.encode(region, {
      ...geometryFields(geometry),
      percentInUse: percentOf(next - FIRST_CLUSTER, clusterCount),
    });
    writeRegions(target, region, sectorSize);
  }

  private point({ kind, parent, slot, slots: own }: ExfatItem, firstCluster: number, size: number): void {
    const slots = parent?.slots as Uint8Array;
    const at = slot * SLOT_BYTES;
    allocation.firstCluster.set(slots, firstCluster, at);
    allocation.size.set(slots, size, at);
    if (kind === "bitmap" || kind === "up-case") return;
    if (own) streamEntry.fields.validSize.set(slots, size, at);
    const flags = flagsOffset(slots, slot);
    if (size > 0) slots[flags] = (slots[flags] as number) | STREAM_FLAG.allocationPossible | STREAM_FLAG.noFatChain;
    let start = at;
    while ((slots[start] as number) & SECONDARY) start -= SLOT_BYTES;
    sealSet(
      this.disk.engine,
      slots.subarray(start, start + (1 + fileEntry.fields.secondaryCount.get(slots, start)) * SLOT_BYTES),
    );
  }
}

export function* repackableExfat(disk: CachedDisk): Job<Repackable> {
  const boot = readBoot(disk) as Boot;
  const clusters = openClusters(disk, boot);
  const progress = startProgress("scan");
  const directories = new Map<Holding | undefined, ExfatItem>();
  const items: ExfatItem[] = [];
  try {
    for (const holding of walk(clusters, new Claims(clusters))) {
      const { kind, runs, bytes: slots, slot } = holding;
      const parent = directories.get(holding.parent);
      const size = slots?.length ?? holding.size;
      const isStream = !slots && parent?.slots?.[slot * SLOT_BYTES] === ENTRY_TYPE.stream;
      const validSize = isStream
        ? streamEntry.fields.validSize.get(parent.slots as Uint8Array, slot * SLOT_BYTES)
        : size;
      const item = { kind, map: mapOf(boot.geometry, runs), size, validSize, slots, parent, slot };
      items.push(item);
      if (!slots) continue;
      directories.set(holding, item);
      yield Object.assign(progress, { files: items.length });
    }
  } finally {
    clusters.table.close();
  }
  return new ExfatRepacker(disk, boot, items);
}
