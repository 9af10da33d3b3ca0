// Reads a sound FAT volume's directories and chains.

import { type Job, startProgress } from "../../../base/job.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { isCluster } from "../../fat-family/clusters.js";
import { ExtentMap } from "../../fat-family/extent-map.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import type { Item } from "../../repack/tree.js";
import type { BootSector } from "../boot-sector.js";
import { readRawDirectory } from "../directory.js";
import { DELETED, isDotSlot, isLongSlot, shortSlot } from "../entry.js";
import { clusterField } from "../node.js";
import { AllocationTable } from "../table.js";

export interface FatItems {
  /** The root first. */
  readonly items: Item[];
  /** The short names of the files. */
  readonly names: Set<string>;
}

/** Of deleted entries, all but the byte that says so. */
export function* unusedIn(slots: Uint8Array): Generator<[number, number]> {
  for (let at = 0; at < slots.length; at += SLOT_BYTES) if (slots[at] === DELETED) yield [at + 1, at + SLOT_BYTES];
}

export function* readItems(disk: CachedDisk, { geometry, activeFat }: BootSector): Job<FatItems> {
  const table = new AllocationTable(disk, geometry, activeFat);
  const progress = startProgress("scan");
  const names = new Set<string>();
  const directory = (firstCluster: number | undefined, parent: Item | undefined, slot: number): Item => {
    const { bytes, map } = readRawDirectory({ disk, geometry, table }, firstCluster);
    const size = endMarkIn(bytes);
    return { map, size, validSize: size, slots: bytes.slice(0, size), parent, slot };
  };
  try {
    const items = [directory(geometry.width === 32 ? geometry.rootCluster : undefined, undefined, 0)];
    for (const parent of items) {
      const { slots } = parent;
      for (let at = 0; slots && at < slots.length; at += SLOT_BYTES) {
        const [name, firstCluster] = [shortSlot.name.get(slots, at), clusterField(geometry).get(slots, at)];
        const isDot = isDotSlot(slots, at);
        if (slots[at] === DELETED || isLongSlot(slots, at) || isDot || !isCluster(geometry, firstCluster)) continue;
        const attributes = shortSlot.attributes.get(slots, at);
        if ((attributes & (ATTRIBUTE.directory | ATTRIBUTE.label)) === ATTRIBUTE.directory) {
          items.push(directory(firstCluster, parent, at / SLOT_BYTES));
          continue;
        }
        const map = new ExtentMap().addClusters(geometry, table.chain(firstCluster, geometry.clusterCount).extents);
        // Some systems give the label a chain.
        const size =
          attributes & ATTRIBUTE.label ? map.byteLength : Math.min(shortSlot.size.get(slots, at), map.byteLength);
        items.push({ map, size, validSize: size, parent, slot: at / SLOT_BYTES });
        if (name.endsWith("SYS") || name.endsWith("IMG")) names.add(name);
      }
      if (slots) yield Object.assign(progress, { files: items.length });
    }
    return { items, names };
  } finally {
    table.close();
  }
}
