// Goes through the tree, claims clusters, and mends directories in memory. Of two claimants the more trustworthy comes
// first and keeps its clusters: directories, then files, then what has a damaged entry or lies past an end mark.

import { type Job, startProgress } from "../../../base/job.js";
import { counted } from "../../../base/size.js";
import { type ScannedSet, scanSets } from "../../../wasm/exfat.js";
import { readMapped } from "../../fat-family/extent-map.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import type { Followed } from "../claims.js";
import { mapOf, runsOf } from "../clusters.js";
import { extentOf, extentsBeside, fileEntry, IN_USE, isDirectorySet, streamEntry } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { readSlots } from "../raw-directory.js";
import { standardUpCase, type UpCase } from "../up-case.js";
import type { Complain } from "./catalogue.js";
import { Folder } from "./folder.js";
import { mendNames } from "./names.js";
import { freeSlots, looksLikeDirectory, mendStructure } from "./sets.js";
import type { Streams } from "./streams.js";

interface Doubtful {
  readonly slot: number;
  /** It lay past the end mark. */
  readonly isHidden: boolean;
}

const SILENT: Complain = () => undefined;

export class Survey {
  readonly folders: Folder[] = [];
  fileCount = 0;
  /** The root's own entries decide it. */
  upCase: UpCase = standardUpCase();
  private readonly streams: Streams;
  private readonly progress = startProgress("scan");
  /** By folder, the slots that wait until all that is sound has its clusters. */
  private readonly doubtful = new Map<Folder, Doubtful[]>();

  constructor(streams: Streams) {
    this.streams = streams;
  }

  complainer(folder: Folder): Complain {
    return (code, name, message, remedy) => {
      folder.isChanged = true;
      this.streams.report(code, () => ({ path: folder.pathOf(name), message, remedy }));
    };
  }

  /** Mends the structure of a folder that has its clusters. */
  admit(folder: Folder): void {
    const { engine } = this.streams.clusters.disk;
    const { bytes } = folder;
    const complain = this.complainer(folder);
    const end = endMarkIn(bytes);
    const damaged = mendStructure(engine, bytes.subarray(0, end), !folder.parent, complain);
    const doubtful = [...damaged].map((slot) => ({ slot, isHidden: false }));
    let after = bytes.length;
    while (after > end && !((bytes[after - SLOT_BYTES] as number) & IN_USE)) after -= SLOT_BYTES;
    if (after > end) {
      for (let at = end; at < after; at += SLOT_BYTES) if (bytes[at] === 0) freeSlots(bytes, at / SLOT_BYTES, 1);
      const hidden = bytes.subarray(end, after);
      const unsound = mendStructure(engine, hidden, false, SILENT);
      let count = 0;
      for (const { slot, slotCount, kind } of scanSets(engine, hidden).sets) {
        if (kind !== "file" || unsound.has(slot)) freeSlots(hidden, slot, slotCount);
        else count = doubtful.push({ slot: end / SLOT_BYTES + slot, isHidden: true }) - damaged.size;
      }
      const message = `${count > 0 ? counted(count, "entry", "entries") : "other data"} after its end mark, which some systems read and others do not`;
      complain(
        "entries-past-end",
        undefined,
        `it has ${message}`,
        "show the entries whose clusters nothing else has, and clear the rest",
      );
    }
    if (doubtful.length > 0) this.doubtful.set(folder, doubtful);
    this.folders.push(folder);
  }

  /** Goes through the folders from that index on, and all below them. */
  *explore(start: number): Job<void> {
    for (let first = start; first < this.folders.length; ) {
      for (const isForDirectories of [true, false]) {
        for (let index = first; index < this.folders.length; index++) {
          const folder = this.folders[index] as Folder;
          const waiting = new Set(this.doubtful.get(folder)?.map(({ slot }) => slot));
          for (const set of this.setsOf(folder))
            if (!waiting.has(set.slot) && this.isDirectory(folder, set) === isForDirectories)
              this.take(folder, set, false);
          folder.release();
          yield Object.assign(this.progress, { files: this.fileCount });
        }
      }
      const explored = this.folders.slice(first);
      first = this.folders.length;
      for (const folder of explored) this.finish(folder);
    }
  }

  private setsOf(folder: Folder): ScannedSet[] {
    return scanSets(this.streams.clusters.disk.engine, folder.bytes).sets;
  }

  private isDirectory({ bytes }: Folder, { kind, slot }: ScannedSet): boolean {
    return kind === "file" && isDirectorySet(bytes, slot);
  }

  /** Sees to what has waited, and then to the names of all that is left. */
  private finish(folder: Folder): void {
    const waiting = new Map(this.doubtful.get(folder)?.map((each) => [each.slot, each]));
    for (const set of waiting.size > 0 ? this.setsOf(folder) : []) {
      const { isHidden } = waiting.get(set.slot) ?? {};
      if (isHidden && !this.isUnclaimed(folder.bytes, set)) freeSlots(folder.bytes, set.slot, set.slotCount);
      else if (isHidden !== undefined) this.take(folder, set, true);
    }
    const named = this.setsOf(folder).filter(({ kind }) => kind === "file");
    mendNames(this.streams.clusters.disk.engine, this.upCase, folder.bytes, named, this.complainer(folder));
    folder.release();
  }

  /** Whether all that the set says it has is in use, and nobody's. */
  isUnclaimed(bytes: Uint8Array, { slot }: ScannedSet): boolean {
    const { claims, clusters, marked } = this.streams;
    const extent = extentOf(bytes, slot + 1);
    const { runs, count } = claims.follow(extent, extent.size);
    const isLost = runs.every((run) => claims.owned.isAll(false, run) && marked?.isAll(true, run) !== false);
    if (!isLost) claims.waste(count);
    return isLost && count * clusters.geometry.clusterSize >= extent.size;
  }

  private take(folder: Folder, set: ScannedSet, isDoubtful: boolean): void {
    const { streams } = this;
    if (this.isDirectory(folder, set)) this.takeDirectory(folder, set, isDoubtful);
    else if (set.kind === "file") {
      this.fileCount++;
      streams.takeFile({ folder, set, slot: set.slot + 1, isDoubtful });
    }
    if (!((folder.bytes[set.slot * SLOT_BYTES] as number) & IN_USE)) return;
    for (const { slot } of extentsBeside(folder.bytes, set.slot, set.slotCount))
      streams.takeFile({ folder, set, slot, isDoubtful: true });
  }

  /** The clusters after the one with the end mark are kept only if all says that they are the directory's. */
  private plausibleStart(all: Followed, isTrusted: boolean): Followed {
    const { disk, geometry } = this.streams.clusters;
    const { clusterSize } = geometry;
    const map = mapOf(geometry, all.runs);
    const count = 1 + Math.floor(readSlots(disk, map).bytes.length / clusterSize);
    if (count >= all.count) return all;
    const cluster = new Uint8Array(isTrusted ? clusterSize : 0);
    let index = count;
    for (; isTrusted && index < all.count; index++) {
      readMapped(disk, map, index * clusterSize, cluster.fill(0));
      if (!looksLikeDirectory(disk.engine, cluster)) break;
    }
    if (index === all.count) return all;
    map.truncate(count * clusterSize);
    return { runs: runsOf(geometry, map), count, end: "proper" };
  }

  private takeDirectory(parent: Folder, set: ScannedSet, isDoubtful: boolean): void {
    const { streams } = this;
    const { clusters, claims } = streams;
    const { clusterSize } = clusters.geometry;
    const { bytes } = parent;
    const { name, slot } = set;
    const complain = this.complainer(parent);
    const recorded = extentOf(bytes, slot + 1);
    const rounded = Math.min(Math.max(1, Math.ceil(recorded.size / clusterSize)) * clusterSize, MAX_DIRECTORY_BYTES);
    // Some drivers give an empty directory no cluster.
    const size = recorded.size === 0 && recorded.firstCluster === 0 ? 0 : rounded;
    const all = claims.follow(recorded, size);
    const own = claims.unsharedStart(all);
    claims.waste(all.count - own.count);
    if (own.count === 0 && size > 0) {
      let above: Folder | undefined = parent;
      while (above && above.runs[0]?.first !== recorded.firstCluster) above = above.parent;
      if (own.end !== "shared")
        complain("directory-invalid", name, "the folder's entry leads out of the volume", "remove the entry");
      else if (above)
        complain("directory-loop", name, `it leads back to ${above.pathOf(undefined)}`, "remove the entry");
      else {
        parent.isChanged = true;
        streams.report("directory-cross-linked", () => ({
          path: parent.pathOf(name),
          message: `it leads to the clusters of ${streams.ownerOf(recorded.firstCluster)}`,
          remedy: "remove the entry",
        }));
      }
      freeSlots(bytes, slot, set.slotCount);
      return;
    }
    const validSize = streamEntry.fields.validSize.get(bytes, (slot + 1) * SLOT_BYTES);
    const kept = this.plausibleStart(
      own,
      !isDoubtful && size === recorded.size && size === validSize && own.count * clusterSize === size,
    );
    const folder = new Folder(clusters, parent, name, kept.runs);
    if (!looksLikeDirectory(clusters.disk.engine, folder.bytes)) {
      complain("directory-invalid", name, "the folder's entry leads to other data", "mark it as the file that it is");
      const { attributes } = fileEntry.fields;
      attributes.set(bytes, attributes.get(bytes, slot * SLOT_BYTES) & ~ATTRIBUTE.directory, slot * SLOT_BYTES);
      parent.seal(set);
      // The turn of files is still to come, unless it has been waiting.
      if (isDoubtful) this.take(parent, set, true);
      return;
    }
    const claimant = { folder: parent, set, slot: slot + 1, isDoubtful };
    const extent = { ...recorded, size: kept === own ? size : kept.count * clusterSize };
    if (extent.size !== recorded.size || extent.size !== validSize) {
      complain("directory-size", name, "the folder's size is not that of its clusters", "correct it");
      parent.setExtent(set, slot + 1, extent, true);
    }
    streams.settle(claimant, extent, kept);
    if (kept !== own && !extent.isContiguous) streams.endAfter(kept.runs);
    this.admit(folder);
    folder.release();
  }
}
