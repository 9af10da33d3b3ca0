// Reads directories and files as far as they go. Damaged sets are mended in memory, as a repair would mend them.

import { DiskwrightError } from "../../../base/error.js";
import { formatSize } from "../../../base/size.js";
import { scanSets } from "../../../wasm/exfat.js";
import { CHAIN_DAMAGE } from "../../fat-family/clusters.js";
import type { ExtentMap } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import type { Listing, Node } from "../../file-system.js";
import { MappedFile } from "../../mapped-file.js";
import { attempt, type FileData, type Salvage } from "../../salvage.js";
import { mendStructure } from "../check/sets.js";
import { Claims, type Followed } from "../claims.js";
import { clustersIn, mapOf, splitOffBad } from "../clusters.js";
import { ENTRY_TYPE, type Extent, extentOf, extentsBeside } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { ExfatNode } from "../node.js";
import { readSlots } from "../raw-directory.js";
import type { ExfatVolume } from "../volume.js";

/** Beyond its valid length a file is zeros, as far as it has clusters. */
export function fileData(
  { disk }: ExfatVolume,
  node: ExfatNode,
  map: ExtentMap,
  shortfall: string,
  doubt?: string,
): FileData {
  const { size } = node;
  const valid = Math.min(node.validSize, size);
  const first = map.byteLength > 0 ? map.locate(0) : { byteOffset: 0, length: 0 };
  const isPlain = !doubt && valid === size && first.length >= size && first.byteOffset + size <= disk.byteLength;
  return {
    contiguousAt: isPlain ? first.byteOffset : undefined,
    doubt,
    open() {
      const file = new MappedFile(disk, map, size, shortfall);
      const zerosEnd = Math.min(size, map.byteLength);
      return {
        read(position, target) {
          if (valid === size || position >= zerosEnd) return file.read(position, target);
          if (position < valid) return Math.min(file.read(position, target), valid - position);
          return target.subarray(0, zerosEnd - position).fill(0).length;
        },
        resumeAfter: (position) => file.resumeAfter(position),
        placeOf: (position) => file.placeOf(position),
      };
    },
  };
}

export class ExfatSalvage implements Salvage {
  private readonly volume: ExfatVolume;
  private readonly claims: Claims;
  /** Those whose sets did not match their checksums. */
  private readonly mended = new WeakSet<Node>();

  constructor(volume: ExfatVolume) {
    this.volume = volume;
    this.claims = new Claims(volume);
  }

  list(directory: Node): Listing {
    const { claims, volume } = this;
    const { disk, geometry, nodeContext } = volume;
    const parent = directory as ExfatNode;
    const size = parent.isRoot ? MAX_DIRECTORY_BYTES : Math.min(parent.dataSize, MAX_DIRECTORY_BYTES);
    const all = this.follow({ firstCluster: parent.firstCluster, isContiguous: parent.isContiguous, size });
    const { runs, end, count } = claims.unsharedStart(all);
    claims.claim(runs);
    claims.waste(all.count - count);
    const map = mapOf(geometry, runs);
    const { bytes, damage } = readSlots(disk, map);
    const faults = damage ? [damage.reason] : [];
    const isShort = parent.isRoot ? end !== "proper" : map.byteLength < size;
    if (isShort && bytes.length === map.byteLength) faults.push(`the directory's cluster chain ${CHAIN_DAMAGE[end]}`);
    const doubtful = mendStructure(
      disk.engine,
      bytes,
      parent.isRoot,
      (_, __, message) => void (faults.length < 3 && faults.push(message)),
    );

    const entries = [];
    for (const { slot, slotCount, kind, name } of scanSets(disk.engine, bytes).sets) {
      const type = bytes[slot * SLOT_BYTES];
      const isTable = type === ENTRY_TYPE.bitmap || type === ENTRY_TYPE.upCase;
      for (const extent of isTable
        ? [{ ...extentOf(bytes, slot), isContiguous: false }]
        : extentsBeside(bytes, slot, slotCount))
        claims.claim(this.follow(extent).runs);
      if (kind !== "file") continue;
      const node = new ExfatNode(nodeContext, parent, slot, bytes, slot * SLOT_BYTES);
      if (doubtful.has(slot)) this.mended.add(node);
      entries.push({ name, node });
    }
    return { entries, damage: faults.length > 0 ? new DiskwrightError("EUCLEAN", faults.join("; ")) : undefined };
  }

  dataOf(file: Node): FileData {
    const node = file as ExfatNode;
    const { runs, count, end } = this.follow({
      firstCluster: node.firstCluster,
      isContiguous: node.isContiguous,
      size: node.size,
    });
    const isShared = clustersIn(this.claims.claim(runs)) < count;
    const doubt = isShared
      ? "it shares clusters with another file or folder"
      : this.mended.has(node)
        ? "its entry is damaged"
        : undefined;
    return fileData(
      this.volume,
      node,
      mapOf(this.volume.geometry, runs),
      `the file's cluster chain ${CHAIN_DAMAGE[end]}`,
      doubt,
    );
  }

  leftOver(): string | undefined {
    const { volume } = this;
    const lost = attempt(() =>
      [...volume.bitmap.load().without(this.claims.owned)].flatMap((run) => splitOffBad(volume.table, run)),
    );
    if (lost instanceof DiskwrightError) return `files may have been missed: ${lost.reason}`;
    const bytes = clustersIn(lost.filter(({ isBad }) => !isBad)) * volume.geometry.clusterSize;
    return bytes > 0 ? `${formatSize(bytes)} are in use, but belong to no file that was found` : undefined;
  }

  close(): void {}

  /** The table may lie past the end of the image, or be unreadable. */
  private follow(extent: Extent): Followed {
    const followed = attempt(() => this.claims.follow(extent, extent.size));
    return followed instanceof DiskwrightError ? { runs: [], count: 0, end: "outside" } : followed;
  }
}
