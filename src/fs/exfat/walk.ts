// Everything that has clusters, parents first. It goes through no cluster of a directory twice.

import { scanSets } from "../../wasm/exfat.js";
import { SLOT_BYTES } from "../fat-family/slots.js";
import { pathOf } from "../trail.js";
import type { Claims, Followed } from "./claims.js";
import { type ClusterRun, type Clusters, mapOf } from "./clusters.js";
import { ENTRY_TYPE, type Extent, extentOf, extentsBeside, isDirectorySet } from "./entry.js";
import { MAX_DIRECTORY_BYTES } from "./geometry.js";
import { readSlots } from "./raw-directory.js";

export interface Holding extends Followed {
  /** `extension` is what an entry that we do not know has. */
  readonly kind: "bitmap" | "up-case" | "directory" | "file" | "extension";
  /** The root's is that of its chain. */
  readonly size: number;
  readonly name: string;
  readonly parent: Holding | undefined;
  /** Where in its parent the entry is that says where it starts. */
  readonly slot: number;
  /** Those of its clusters that nothing before it has. */
  readonly fresh: ClusterRun[];
  /** Of a directory: its slots before the end mark, which are dropped once the walk has gone on. */
  bytes?: Uint8Array | undefined;
  /** Why a directory may have more entries than are found. */
  damage?: string | undefined;
}

export const TABLE_NAMES = { bitmap: "the allocation bitmap", "up-case": "the up-case table" } as const;

export function nameOf(holding: Holding): string {
  const { kind } = holding;
  if (kind === "bitmap" || kind === "up-case") return TABLE_NAMES[kind];
  return kind === "extension"
    ? `an extension of ${pathOf(holding.name ? holding : (holding.parent as Holding))}`
    : pathOf(holding);
}

export function* walk(clusters: Clusters, claims: Claims): Generator<Holding, void> {
  const { disk, geometry } = clusters;
  const take = (
    kind: Holding["kind"],
    extent: Extent,
    name: string,
    parent: Holding | undefined,
    slot: number,
  ): Holding => {
    const isDirectory = kind === "directory";
    const all = claims.follow(extent, isDirectory ? Math.min(extent.size, MAX_DIRECTORY_BYTES) : extent.size);
    const own = isDirectory ? claims.unsharedStart(all) : all;
    const size = parent ? extent.size : own.count * geometry.clusterSize;
    const holding = { ...all, end: own.end, kind, size, name, parent, slot, fresh: claims.claim(own.runs) };
    claims.waste(all.count - own.count);
    return holding;
  };
  const root = { firstCluster: geometry.rootCluster, isContiguous: false, size: MAX_DIRECTORY_BYTES };
  const waiting = [take("directory", root, "", undefined, 0)];
  for (let parent = waiting.pop(); parent; parent = waiting.pop()) {
    const { bytes, damage } = readSlots(disk, mapOf(geometry, parent.fresh));
    const { sets } = scanSets(disk.engine, bytes);
    const isTorn = sets.some(({ kind }) => kind === "malformed" || kind === "wrong-checksum");
    parent.damage = damage?.reason ?? (isTorn ? "it has a damaged entry" : undefined);
    parent.bytes = bytes;
    yield parent;
    parent.bytes = undefined;
    for (const { slot, slotCount, kind, name } of sets) {
      const type = bytes[slot * SLOT_BYTES];
      if (kind === "malformed") continue;
      if (!parent.parent && (type === ENTRY_TYPE.bitmap || type === ENTRY_TYPE.upCase)) {
        const extent = { ...extentOf(bytes, slot), isContiguous: false };
        yield take(type === ENTRY_TYPE.bitmap ? "bitmap" : "up-case", extent, "", parent, slot);
      } else if (kind !== "other") {
        const isDirectory = isDirectorySet(bytes, slot);
        const holding = take(isDirectory ? "directory" : "file", extentOf(bytes, slot + 1), name, parent, slot + 1);
        if (isDirectory) waiting.push(holding);
        else yield holding;
      }
      for (const extent of extentsBeside(bytes, slot, slotCount))
        yield take("extension", extent, name, parent, extent.slot);
    }
  }
}
