// A directory, decoded: its entries block by block, and an index of their names.

import { MiB } from "../../base/size.js";
import { scanDirectoryBlocks } from "../../wasm/rfs.js";
import { readBlockMap } from "./block-map.js";
import { entryName } from "./directory-block.js";
import type { Inode } from "./inode.js";
import type { RfsVolume } from "./volume.js";

export interface StoredEntry {
  readonly name: string;
  inode: number;
  /** With its header. */
  readonly length: number;
  readonly home: DirectoryBlock;
}

export interface DirectoryBlock {
  /** Its place in the directory, and in the volume. */
  readonly index: number;
  readonly block: number;
  readonly entries: StoredEntry[];
  usedBytes: number;
}

function isDotName(name: string): boolean {
  return name === "." || name === "..";
}

export class RfsDirectory {
  readonly blocks: DirectoryBlock[] = [];
  /** With `.` and `..`. Of two entries with one name, the first. */
  readonly byName = new Map<string, StoredEntry>();
  /** Why there may be more entries, as the rest of a sentence about the directory. */
  damage: string | undefined;
  repeatedName: string | undefined;
  /** For the editor, by the length of a name: no block before this one has room for it. */
  readonly firstWithRoom = new Map<number, number>();

  constructor(volume: RfsVolume, inode: Inode) {
    const { blockSize } = volume.geometry;
    const { extents, damage } = readBlockMap(volume, inode);
    if (damage) this.damage = `has a block map that ${damage}`;
    const seen = new Set<number>();
    for (const { index, block, count } of extents) {
      let usable = 0;
      while (usable < count && block + usable < volume.presentBlocks && !seen.has(block + usable)) {
        seen.add(block + usable++);
      }
      if (usable < count) {
        const where = block + usable < volume.presentBlocks ? "twice" : "past the end of the image";
        this.damage ??= `has block ${block + usable} ${where}`;
      }
      const step = Math.floor(MiB / blockSize);
      for (let done = 0; done < usable; done += step) {
        this.decode(volume, index + done, block + done, Math.min(step, usable - done));
      }
    }
  }

  /** Without `.` and `..`. */
  *entries(): Generator<StoredEntry> {
    for (const { entries } of this.blocks) for (const entry of entries) if (!isDotName(entry.name)) yield entry;
  }

  get isEmpty(): boolean {
    return this.byName.size === Number(this.byName.has(".")) + Number(this.byName.has(".."));
  }

  private decode(volume: RfsVolume, firstIndex: number, firstBlock: number, count: number): void {
    const { geometry, disk } = volume;
    const bytes = volume.readBlocks(firstBlock, count);
    for (const [at, { entries, usedBytes, end }] of scanDirectoryBlocks(disk.engine, bytes, geometry).entries()) {
      const home: DirectoryBlock = { index: firstIndex + at, block: firstBlock + at, entries: [], usedBytes };
      for (const scanned of entries) {
        const name = entryName(bytes, scanned, at * geometry.blockSize);
        const entry = { name, inode: scanned.inode, length: scanned.length, home };
        home.entries.push(entry);
        if (this.byName.has(name)) this.repeatedName ??= name;
        else this.byName.set(name, entry);
      }
      if (end === "malformed") this.damage ??= `has a malformed entry at byte ${usedBytes} of block ${home.block}`;
      this.blocks.push(home);
    }
  }
}
