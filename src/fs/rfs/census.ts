// What the tree says must be in use, worked out without the bitmaps.

import type { ByteOrder } from "../../base/byte-order.js";
import { countFreeOnlyIn } from "../../wasm/rfs.js";
import type { Trail } from "../trail.js";
import { pathOf } from "../trail.js";
import { type BitmapKind, isFree, itemCount, itemsPerGroup, markUsed } from "./bitmap.js";
import { readBlockMap } from "./block-map.js";
import { RfsDirectory } from "./directory.js";
import { groupOverhead, ROOT_INODE } from "./geometry.js";
import { type Inode, typeOf } from "./inode.js";
import type { RfsVolume } from "./volume.js";

export class Census {
  /** The first damage that editing could spread, of the kinds that show without the bitmaps. */
  damage: string | undefined;
  private readonly volume: RfsVolume;
  private readonly bitmaps = { block: new Map<number, Uint8Array>(), inode: new Map<number, Uint8Array>() };
  /** For a file of several links: how many more names its count allows. */
  private readonly namesLeft = new Map<number, number>();
  /** A sound volume has no more than it has blocks, so this bounds the walk. */
  private claimCount = 0;

  /** It reads each directory, inode and table once, as they are on the disk. */
  constructor(volume: RfsVolume) {
    this.volume = volume;
    const pending: { inode: Inode; trail: Trail }[] = [];
    const reach = (number: number, trail: Trail): void => {
      const inode = this.visit(number, trail);
      if (inode && typeOf(inode) === "directory") pending.push({ inode, trail });
    };
    reach(ROOT_INODE, { name: "", parent: undefined });
    for (let next = pending.pop(); next; next = pending.pop()) {
      const directory = new RfsDirectory(volume, next.inode);
      if (directory.damage) this.note(next.trail, directory.damage);
      for (const { name, inode } of directory.entries()) reach(inode, { name, parent: next.trail });
    }
  }

  /** How the bitmaps differ from the tree, if they are in this order. */
  compare(order: ByteOrder): { markedFree: Record<BitmapKind, number>; leaked: number } {
    const { volume } = this;
    const { engine } = volume.disk;
    const result = { markedFree: { block: 0, inode: 0 }, leaked: 0 };
    for (let group = 0; group < volume.presentGroups; group++) {
      for (const kind of ["block", "inode"] as const) {
        const stored = volume.readBitmap(kind, group, order);
        const expected = this.bitmap(kind, group);
        const count = itemCount(volume.geometry, kind, group);
        result.markedFree[kind] += countFreeOnlyIn(engine, stored, expected, count);
        result.leaked += countFreeOnlyIn(engine, expected, stored, count);
      }
    }
    return result;
  }

  /** Returns the inode if this is its first name, and its blocks are its own. */
  private visit(number: number, trail: Trail): Inode | undefined {
    const { volume, namesLeft } = this;
    const inode = volume.readInode(number);
    const type = inode && typeOf(inode);
    if (!type) return this.note(trail, `names inode ${number}, which is deleted or missing`);
    if (!this.claim("inode", number, 1)) {
      if (type === "directory") return this.note(trail, "is a second name of a directory");
      const left = namesLeft.get(number) ?? 0;
      namesLeft.set(number, left - 1);
      return left > 0 ? undefined : this.note(trail, "has more names than its link count says");
    }
    if (type !== "directory" && inode.linkCount > 1) namesLeft.set(number, inode.linkCount - 1);
    if (inode.blockCount === 0) return inode;
    if (this.claimCount > 2 * volume.presentBlocks) return this.note(trail, "is among files that share blocks");
    const { extents, tables, damage } = readBlockMap(volume, inode);
    if (damage) this.note(trail, `has a block map that ${damage}`);
    let own = true;
    for (const block of tables) own = this.claim("block", block, 1) && own;
    for (const { block, count } of extents) own = this.claim("block", block, count) && own;
    this.claimCount += tables.length + extents.reduce((sum, { count }) => sum + count, 0);
    return own ? inode : this.note(trail, "has a block that is owned twice");
  }

  /** False if one of them was claimed before. They are in one group, since metadata lies between two. */
  private claim(kind: BitmapKind, first: number, count: number): boolean {
    const perGroup = itemsPerGroup(this.volume.geometry, kind);
    const bitmap = this.bitmap(kind, Math.floor((first - 1) / perGroup));
    const start = (first - 1) % perGroup;
    let free = true;
    for (let item = start; free && item < start + count; item++) free = isFree(bitmap, item);
    markUsed(bitmap, start, count);
    return free;
  }

  private bitmap(kind: BitmapKind, group: number): Uint8Array {
    const { geometry } = this.volume;
    let bitmap = this.bitmaps[kind].get(group);
    if (bitmap) return bitmap;
    bitmap = new Uint8Array(4 * Math.ceil(itemsPerGroup(geometry, kind) / 32)).fill(0xff);
    if (kind === "block") markUsed(bitmap, 0, groupOverhead(geometry, group));
    this.bitmaps[kind].set(group, bitmap);
    return bitmap;
  }

  private note(trail: Trail, problem: string): undefined {
    this.damage ??= `${pathOf(trail)} ${problem}`;
    return undefined;
  }
}
