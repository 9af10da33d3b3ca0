// Visits every inode that has a name, once, with its blocks.

import { type Job, startProgress } from "../../../base/job.js";
import type { Surveyor } from "../../allocation.js";
import { shownPathOf } from "../../trail.js";
import { type BlockMap, readBlockMap } from "../block-map.js";
import { RfsDirectory } from "../directory.js";
import { ROOT_INODE } from "../geometry.js";
import { type Inode, type InodeType, typeOf } from "../inode.js";
import type { RfsVolume } from "../volume.js";
import { NumberSet } from "./number-set.js";

export interface Named {
  readonly parent: Named | undefined;
  readonly name: string;
  readonly number: number;
}

export interface Visited extends Named {
  readonly inode: Inode;
  readonly type: InodeType;
  readonly map: BlockMap;
}

export function* walkVolume(
  volume: RfsVolume,
  damage: Surveyor["damage"],
  visit: (visited: Visited) => void,
): Job<void> {
  const progress = startProgress("scan");
  const [reached, claimed] = [new NumberSet(), new NumberSet()];
  const pending: Named[] = [{ parent: undefined, name: "", number: ROOT_INODE }];
  // Shared blocks could multiply the work without end.
  let allowance = volume.presentBlocks;
  reached.add(ROOT_INODE);
  for (let next = pending.pop(); next; next = pending.pop()) {
    const named = next;
    const note = (problem: string): void => damage(() => `${shownPathOf(named)} ${problem}`);
    const inode = volume.readInode(named.number);
    const type = inode && typeOf(inode);
    if (!type) {
      note(`names inode ${named.number}, which is deleted or missing`);
      continue;
    }
    if (allowance < 0) {
      note("and the rest were not looked at, since too many files share blocks");
      break;
    }
    const map = readBlockMap(volume, inode);
    visit({ ...named, inode, type, map });
    let shared = 0;
    for (const block of map.tables) shared += claimed.add(block);
    for (const { block, count } of map.extents) shared += claimed.add(block, count);
    allowance -= shared;
    if (shared > 0) note("has blocks that are owned twice");
    if (type === "directory") {
      const directory = new RfsDirectory(volume, inode);
      if (directory.damage) note(directory.damage);
      const children = [...directory.entries()].filter((entry) => reached.add(entry.inode) === 0);
      for (const { name, inode: number } of children.reverse()) pending.push({ parent: named, name, number });
    } else if (map.damage) {
      note(`has a block map that ${map.damage}`);
    }
    if (progress.files++ % 64 === 0 || map.tables.length > 0) yield progress;
  }
}
