// Gives a FAT volume another size. Where its tables have room, every cluster keeps its place; otherwise all are laid
// out anew.

import type { Job, Progress } from "../../../base/job.js";
import { formatCount, formatSize, roundUp } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { copySparsely } from "../../../block/copy.js";
import { END_OF_CHAIN } from "../../../wasm/fat-table.js";
import { clusterAt, clusterOffset, FIRST_CLUSTER } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { writeItem } from "../../repack/contents.js";
import { clustersOf, type Item, inDiskOrder, type Repackable, type Resized, remnantsOf } from "../../repack/tree.js";
import { type BootSector, readBootSector } from "../boot-sector.js";
import { CLUSTER_RANGE, MAX_USUAL_CLUSTER } from "../build/sizing.js";
import { isLongSlot, PARENT, SELF, shortSlot } from "../entry.js";
import { type Geometry, geometryOf } from "../geometry.js";
import { clusterField } from "../node.js";
import { AllocationTable } from "../table.js";
import { hasLoader, writeReserved } from "./boot.js";
import { type FatItems, readItems, unusedIn } from "./items.js";
import { geometryFor, geometryWithin, isLegal, type Shape, shapesFor } from "./shapes.js";

/** Boot code finds these by their sectors, and not by their names. */
const PINNED_FILES = { "LDLINUX SYS": "syslinux --install", "CORE    IMG": "grub-install" };

class FatRepacker implements Repackable {
  private readonly disk: CachedDisk;
  private readonly boot: BootSector;
  private readonly items: Item[];
  private readonly hasLoader: boolean;
  /** The command that mends the boot loader, if moving clusters breaks it. */
  private readonly reinstall: string | undefined;
  /** After the last cluster that is in use. */
  private readonly usedEnd: number;

  constructor(disk: CachedDisk, boot: BootSector, { items, names }: FatItems) {
    this.disk = disk;
    this.boot = boot;
    this.items = items;
    this.hasLoader = hasLoader(disk, boot);
    this.reinstall = this.hasLoader ? Object.entries(PINNED_FILES).find(([name]) => names.has(name))?.[1] : undefined;
    const ends = items
      .flatMap(({ map }) => map.runs(0))
      .map(({ byteOffset, length }) => clusterAt(boot.geometry, byteOffset + length));
    this.usedEnd = ends.reduce((last, end) => Math.max(last, end), FIRST_CLUSTER);
  }

  remnants(): ReturnType<Repackable["remnants"]> {
    return remnantsOf(this.items, unusedIn);
  }

  smallest(unit: number): number {
    const { geometry: old } = this.boot;
    const bytesOf = ({ totalSectors }: Pick<Geometry, "totalSectors">): number =>
      roundUp(totalSectors * old.sectorSize, unit);
    const fewest = CLUSTER_RANGE[old.width].fewest;
    const inPlace = old.dataOffset + Math.max(fewest, this.usedEnd - FIRST_CLUSTER) * old.clusterSize;
    const packed = (this.reinstall ? [] : shapesFor(old, 0, false)).map((shape) =>
      geometryFor(old, shape, Math.max(fewest, this.needed(shape))),
    );
    const sizes = [roundUp(inPlace, unit), ...packed.map(bytesOf)].filter(
      (bytes) => typeof this.resized(bytes) !== "string",
    );
    return Math.min(bytesOf(old), ...sizes);
  }

  floor(unit: number): string | undefined {
    const { geometry: old } = this.boot;
    const { fewest } = CLUSTER_RANGE[old.width];
    const shapes = this.reinstall ? [old] : shapesFor(old, 0, false);
    const sectors = Math.min(...shapes.map((shape) => geometryFor(old, shape, fewest).totalSectors));
    if (old.width === 12 || this.smallest(unit) > roundUp(sectors * old.sectorSize, unit)) return undefined;
    return `FAT${old.width} needs at least ${formatCount(fewest)} clusters`;
  }

  resized(byteLength: number): Resized | string {
    const { geometry: old } = this.boot;
    const totalSectors = Math.floor(byteLength / old.sectorSize);
    const same = geometryOf({ ...old, totalSectors });
    const keepsPlaces =
      (isLegal(same) || same.clusterCount === old.clusterCount) && FIRST_CLUSTER + same.clusterCount >= this.usedEnd;
    if (keepsPlaces && totalSectors * old.sectorSize < same.dataOffset + (same.clusterCount + 1) * same.clusterSize)
      return { type: `fat${old.width}`, warnings: [], write: (target, progress) => this.copy(same, target, progress) };

    for (const shape of shapesFor(old, byteLength, !this.hasLoader)) {
      const geometry = geometryWithin(old, shape, totalSectors);
      if (!geometry || geometry.clusterCount < this.needed(shape)) continue;
      const warnings = this.reinstall
        ? [`the boot loader's files have moved, and it finds them by their sectors: run ${this.reinstall} again`]
        : [];
      return {
        type: `fat${shape.width}`,
        warnings,
        write: (target, progress) => this.pack(geometry, target, progress),
      };
    }
    const width = this.hasLoader ? old.width : 32;
    const most = Math.min(
      geometryFor(old, { width, clusterSize: MAX_USUAL_CLUSTER }, CLUSTER_RANGE[width].most).totalSectors,
      2 ** 32 - 1,
    );
    if (totalSectors <= most)
      return `no cluster size gives FAT${old.width} a legal count of clusters in ${formatSize(byteLength)}`;
    return `FAT${width} holds at most ${formatSize(most * old.sectorSize)}${this.hasLoader && width < 32 ? `, and its boot code is for FAT${width}` : ""}`;
  }

  private needed({ width, clusterSize }: Shape): number {
    return this.items.reduce((sum, item) => sum + (item.parent || width === 32 ? clustersOf(item, clusterSize) : 0), 0);
  }

  private *copy(geometry: Geometry, target: CachedDisk, progress: Progress): Job<void> {
    const { disk, boot } = this;
    yield* copySparsely(
      disk,
      0,
      target,
      0,
      Math.min(
        disk.byteLength,
        target.byteLength,
        clusterOffset(geometry, FIRST_CLUSTER + Math.min(geometry.clusterCount, boot.geometry.clusterCount)),
      ),
      progress,
    );
    const table = new AllocationTable(target, geometry, boot.activeFat);
    // Beyond the old count the table may hold anything.
    const gained = geometry.clusterCount - boot.geometry.clusterCount;
    if (gained > 0) table.freeRun(FIRST_CLUSTER + boot.geometry.clusterCount, gained);
    const freeClusters = table.countFree();
    table.close();
    writeReserved(disk, boot, target, geometry, freeClusters);
  }

  private *pack(shape: Geometry, target: CachedDisk, progress: Progress): Job<void> {
    const { disk, boot, items } = this;
    const [root] = items as [Item];
    const placed = [...(shape.width === 32 ? [root] : []), ...inDiskOrder(items.slice(1))];
    const geometry = { ...shape, rootCluster: shape.width === 32 ? FIRST_CLUSTER : 0 };
    const starts = Uint32Array.from(placed, (item) => clustersOf(item, geometry.clusterSize));
    const usedClusters = starts.reduce((sum, count) => sum + count, 0);
    const table = new AllocationTable(target, geometry);
    table.set(0, (END_OF_CHAIN & ~0xff) | geometry.media);
    table.set(1, END_OF_CHAIN);
    table.allocateChains(starts);
    table.close();

    const startOf = new Map(placed.map((item, index) => [item, starts[index] as number]));
    const point = (slots: Uint8Array, slot: number, item: Item | undefined): void =>
      clusterField(geometry).set(slots, (item?.parent && startOf.get(item)) || 0, slot * SLOT_BYTES);
    for (const { slots = new Uint8Array() } of items) {
      // They would lead `undelete` to other files' data.
      for (const [start, end] of unusedIn(slots)) slots.fill(0, start, end);
      // Where it was no part of the number, OS/2 keeps something else there.
      if (geometry.width === 32 && boot.geometry.width !== 32) clearHighWords(slots);
    }
    for (const item of items.slice(1)) {
      const { slots, parent, slot } = item;
      point(parent?.slots as Uint8Array, slot, item);
      for (const [index, [dots, to]] of (
        [
          [SELF, item],
          [PARENT, parent],
        ] as const
      ).entries())
        if (
          slots &&
          slots.length > index * SLOT_BYTES &&
          shortSlot.name.get(slots, index * SLOT_BYTES) === dots.shortName
        )
          point(slots, index, to);
    }
    for (const item of items) {
      const start = startOf.get(item);
      yield* writeItem(
        disk,
        item,
        target,
        start === undefined ? geometry.rootOffset : clusterOffset(geometry, start),
        progress,
      );
    }
    writeReserved(disk, boot, target, geometry, geometry.clusterCount - usedClusters);
  }
}

function clearHighWords(slots: Uint8Array): void {
  for (let at = 0; at < slots.length; at += SLOT_BYTES)
    if (!isLongSlot(slots, at)) shortSlot.firstCluster.set(slots, shortSlot.firstClusterLow.get(slots, at), at);
}

export function* repackableFat(disk: CachedDisk): Job<Repackable> {
  const boot = readBootSector(disk) as BootSector;
  return new FatRepacker(disk, boot, yield* readItems(disk, boot));
}
