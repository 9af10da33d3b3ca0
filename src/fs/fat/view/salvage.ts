// Reads directories and chains as far as they go, with the second FAT where the first fails.

import { DiskwrightError } from "../../../base/error.js";
import { counted, formatCount, formatSize, MiB } from "../../../base/size.js";
import { nonZeroRuns } from "../../../wasm/bytes.js";
import { scanDirectory } from "../../../wasm/fat-directory.js";
import { BAD_CLUSTER, type Chain } from "../../../wasm/fat-table.js";
import {
  CHAIN_DAMAGE,
  clusterOffset,
  clustersFor,
  FIRST_CLUSTER,
  isCluster,
  SECTOR_BYTES,
} from "../../fat-family/clusters.js";
import { ExtentMap } from "../../fat-family/extent-map.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import type { Listing, Node } from "../../file-system.js";
import { MappedFile } from "../../mapped-file.js";
import type { FileData, Salvage } from "../../salvage.js";
import { attempt } from "../../salvage.js";
import { DELETED, decodeShortName, isDotSlot, shortSlot } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { FatNode } from "../node.js";
import { AllocationTable } from "../table.js";
import type { FatVolume } from "../volume.js";
import { ClusterSet, freeClustersOf } from "./cluster-set.js";
import { holdsOnlySlots, isPlausible } from "./slots.js";

/** How many clusters are looked at to see whether a strange entry has a chain of its own. */
const PROOF_CLUSTERS = 256;
const SHARED = "shares clusters with another file or folder";

interface Followed {
  map: ExtentMap;
  /** Why it ends too soon, as the rest of a sentence about the chain. */
  fault: string | undefined;
  doubt: string | undefined;
}

export interface SalvagedDirectory extends Listing {
  readonly entries: { name: string; node: FatNode }[];
  /** The slots before the end mark. They stay only until the engine's input area is used again. */
  readonly bytes: Uint8Array;
}

export class FatSalvage implements Salvage {
  /** The clusters of all that has been handed out. */
  readonly reached: ClusterSet;
  private readonly volume: FatVolume;
  /** How many more bytes may be handed out a second time. Cross-links could otherwise make terabytes of megabytes. */
  private readonly allowance: Record<FatNode["type"], number>;
  private secondTable: AllocationTable | undefined;
  /** Some systems give the label a chain. It is no file, and not lost either. */
  private labelCluster = 0;

  constructor(volume: FatVolume) {
    const { geometry, disk } = volume;
    this.volume = volume;
    this.reached = new ClusterSet(geometry);
    this.allowance = { file: Math.min(disk.byteLength, geometry.clusterCount * geometry.clusterSize), directory: MiB };
  }

  list(directory: Node): SalvagedDirectory {
    const { geometry, disk, root, nodeContext, codePage } = this.volume;
    const parent = directory.id === root.id ? root : (directory as FatNode);
    const { map, fault, doubt } =
      parent.isRoot && geometry.width !== 32
        ? { map: new ExtentMap().add(geometry.rootOffset, geometry.rootSlots * SLOT_BYTES) }
        : this.follow(parent, clustersFor(geometry, MAX_DIRECTORY_BYTES));
    const faults = doubt ? [`the directory ${doubt}`] : [];
    const bytes = this.readSlots(parent, map, faults);
    const scan = scanDirectory(disk.engine, bytes);
    // Whatever is wrong after the end mark hides nothing.
    if (fault && scan.endSlot * SLOT_BYTES === bytes.length) faults.push(`the directory's cluster chain ${fault}`);

    const entries: SalvagedDirectory["entries"] = [];
    const labelClusters: number[] = [];
    let garbage = 0;
    for (const { slot, longSlots, name } of scan.entries) {
      const offset = slot * SLOT_BYTES;
      if (longSlots === 0 && isDotSlot(bytes, offset)) continue;
      const node = new FatNode(nodeContext, parent, slot, bytes, offset);
      const plausible = isPlausible(bytes, offset);
      if (node.attributes & ATTRIBUTE.label) {
        if (!plausible || (!parent.isRoot && node.firstCluster !== 0)) garbage++;
        else if (parent.isRoot && longSlots === 0 && node.type === "file") labelClusters.push(node.firstCluster);
      } else if (plausible || longSlots > 0 || this.hasOwnChain(node) || isEmptyFile(node)) {
        entries.push({ name: name || decodeShortName(bytes, offset, codePage), node });
      } else garbage++;
    }
    // Beside a true label, an entry with clusters is a file that has been marked as one.
    if (parent.isRoot) this.labelCluster = labelClusters.includes(0) ? 0 : (labelClusters[0] ?? 0);
    if (garbage > 0) faults.push(`the directory has ${counted(garbage, "slot")} of garbage, where files may have been`);
    else if (!parent.isRoot && entries.length + faults.length === 0 && !isDotSlot(bytes, 0))
      faults.push("the directory has been overwritten");
    const damage = faults.length > 0 ? new DiskwrightError("EUCLEAN", faults.join("; ")) : undefined;
    return { entries, damage, bytes: bytes.subarray(0, scan.endSlot * SLOT_BYTES) };
  }

  dataOf(file: Node): FileData {
    const { geometry, disk } = this.volume;
    const { size } = file;
    if (size === 0)
      return { contiguousAt: 0, doubt: undefined, open: () => new MappedFile(disk, new ExtentMap(), 0, "") };
    const { firstCluster } = file as FatNode;
    const count = clustersFor(geometry, size);
    const start = clusterOffset(geometry, firstCluster);
    if (start + size <= disk.byteLength && this.takeRun(firstCluster, count)) {
      const open = (): MappedFile =>
        new MappedFile(disk, new ExtentMap().add(start, count * geometry.clusterSize), size, "");
      return { contiguousAt: start, doubt: undefined, open };
    }
    const { map, fault, doubt } = this.follow(file as FatNode, count);
    const plain = !fault && !doubt && map.locate(0).length >= size && start + size <= disk.byteLength;
    const open = (): MappedFile => {
      const extent = `${formatCount(map.byteLength)} of its ${formatCount(size)} bytes`;
      return new MappedFile(disk, map, size, `the file's cluster chain ${fault} after ${extent}`);
    };
    return { contiguousAt: plain ? start : undefined, doubt: doubt && `the file ${doubt}`, open };
  }

  leftOver(): string | undefined {
    const { geometry, table } = this.volume;
    const end = FIRST_CLUSTER + geometry.clusterCount;
    const label = isCluster(geometry, this.labelCluster) && attempt(() => table.chain(this.labelCluster, end));
    const extents = label && !(label instanceof DiskwrightError) ? label.extents : [];
    for (let index = 0; index < extents.length; index += 2)
      this.reached.add(extents[index] as number, extents[index + 1] as number);
    if (attempt(() => table.countFree()) === geometry.clusterCount - this.reached.size) return undefined;
    const { free, damage } = freeClustersOf(this.volume);
    if (damage) return `part of the FAT cannot be read, so files may have been missed: ${damage.reason}`;
    let count = 0;
    for (
      let cluster = free.next(false, FIRST_CLUSTER, end);
      cluster < end;
      cluster = free.next(false, cluster + 1, end)
    )
      if (!this.reached.has(cluster) && attempt(() => table.get(cluster)) !== BAD_CLUSTER) count++;
    return count > 0 ? `${formatSize(count * geometry.clusterSize)} in use belong to no file; not saved` : undefined;
  }

  close(): void {
    this.secondTable?.close();
    this.secondTable = undefined;
  }

  /** Sectors that cannot be read, and blank ones with entries after them, come back as deleted slots. */
  private readSlots(node: FatNode, map: ExtentMap, faults: string[]): Uint8Array {
    const { disk } = this.volume;
    const length = Math.min(map.byteLength, MAX_DIRECTORY_BYTES);
    const bytes = disk.engine.input.subarray(0, length);
    const file = new MappedFile(disk, map, length, "");
    let gap: { position: number; reason: string } | undefined;
    for (let position = 0; position < length; ) {
      const count = attempt(() => file.read(position, bytes.subarray(position)));
      if (typeof count === "number") position += count;
      else {
        const next = file.resumeAfter(position);
        bytes.fill(DELETED, position, next);
        gap ??= { position, reason: count.reason };
        position = next;
      }
    }
    let wiped = false;
    for (let end = endMarkIn(bytes); end < length; end += endMarkIn(bytes.subarray(end))) {
      const next = this.entriesAfter(node, bytes, end);
      if (next === undefined) break;
      bytes.fill(DELETED, end, next);
      wiped = true;
    }
    if (wiped) faults.push("part of the directory has been wiped, and files may have gone with it");
    if (gap && gap.position < endMarkIn(bytes)) faults.push(gap.reason);
    return bytes;
  }

  /** Tools that copy failing cards write zeros for a bad sector, and those read as the directory's end. */
  private entriesAfter(parent: FatNode, bytes: Uint8Array, end: number): number | undefined {
    const { disk, nodeContext } = this.volume;
    if (end % SECTOR_BYTES !== 0 || nonZeroRuns(disk.engine, bytes.subarray(end)).length === 0) return undefined;
    for (let start = end + SECTOR_BYTES; start < bytes.length; start += SECTOR_BYTES) {
      const sector = bytes.subarray(start, start + SECTOR_BYTES);
      if (!holdsOnlySlots(sector)) continue;
      for (let offset = 0; offset < endMarkIn(sector); offset += SLOT_BYTES) {
        if (sector[offset] === DELETED || shortSlot.attributes.get(sector, offset) & ATTRIBUTE.label) continue;
        const node = new FatNode(nodeContext, parent, 0, sector, offset);
        if (!this.reached.has(node.firstCluster) && this.hasOwnChain(node)) return start;
      }
    }
    return undefined;
  }

  /** Chance gives garbage a cluster number, but hardly a chain that agrees with it. */
  private hasOwnChain({ type, firstCluster, size }: FatNode): boolean {
    const { geometry, table, disk } = this.volume;
    if (!isCluster(geometry, firstCluster) || size > geometry.clusterCount * geometry.clusterSize) return false;
    const agrees = (): boolean => {
      if (type === "directory")
        return isDotSlot(disk.readBytes(clusterOffset(geometry, firstCluster), new Uint8Array(SLOT_BYTES)), 0);
      const wanted = clustersFor(geometry, size);
      const { clusterCount, end } = table.chain(firstCluster, PROOF_CLUSTERS);
      return wanted > PROOF_CLUSTERS ? end === "limit" : end === "proper" && clusterCount === wanted;
    };
    return attempt(agrees) === true;
  }

  /** One run of the right length that nothing else has is no accident, and that settles nearly every file. */
  private takeRun(firstCluster: number, count: number): boolean {
    const end = firstCluster + count;
    if (!isCluster(this.volume.geometry, end - 1) || this.reached.next(true, firstCluster, end) < end) return false;
    return (
      attempt(() => this.volume.table.isRun(firstCluster, count)) === true &&
      this.reached.add(firstCluster, count) === 0
    );
  }

  private follow(node: FatNode, limit: number): Followed {
    const { geometry } = this.volume;
    const { type, firstCluster } = node;
    const mayShare = this.allowance[type] > 0;
    const wanted = mayShare ? limit : this.ownLength(firstCluster, limit);
    const { chain, doubt } = this.bestChain(node, wanted);
    const map = new ExtentMap();
    if (chain instanceof DiskwrightError) return { map, doubt, fault: `cannot be read (${chain.reason})` };
    let shared = 0;
    for (let index = 0; index < chain.extents.length; index += 2)
      shared += this.reached.add(chain.extents[index] as number, chain.extents[index + 1] as number);
    this.allowance[type] -= shared * geometry.clusterSize;
    map.addClusters(geometry, chain.extents);
    const cut = wanted < limit && chain.clusterCount === wanted && chain.end === "limit";
    const whole = type === "file" ? chain.clusterCount === limit : chain.end === "proper";
    return {
      map,
      fault: cut ? "joins one that too many share" : whole ? undefined : CHAIN_DAMAGE[chain.end],
      doubt: shared > 0 ? `${SHARED}, so one of them holds wrong data` : doubt,
    };
  }

  /** How far a chain goes before it joins one that has been handed out. The cost follows the answer, not the limit. */
  private ownLength(firstCluster: number, limit: number): number {
    for (let tried = 1; ; tried *= 4) {
      const chain = attempt(() => this.volume.table.chain(firstCluster, Math.min(tried, limit)));
      if (chain instanceof DiskwrightError) return Math.min(tried, limit);
      for (let index = 0, length = 0; index < chain.extents.length; index += 2) {
        const [first, count] = [chain.extents[index] as number, chain.extents[index + 1] as number];
        const own = this.reached.next(true, first, first + count) - first;
        length += own;
        if (own < count) return length;
      }
      if (tried >= limit || chain.end !== "limit") return limit;
    }
  }

  private bestChain(
    { type, firstCluster }: FatNode,
    limit: number,
  ): { chain: Chain | DiskwrightError; doubt?: string } {
    const { table, geometry, disk, boot } = this.volume;
    if (limit === 0) return { chain: { extents: [], clusterCount: 0, end: "limit" } };
    if (firstCluster === 0) return { chain: { extents: [], clusterCount: 0, end: "proper" } };
    const isWhole = (chain: Chain | DiskwrightError): chain is Chain =>
      !(chain instanceof DiskwrightError) && (type === "file" ? chain.clusterCount === limit : chain.end === "proper");
    // The second table cannot know better than one run of the right length.
    if (type === "file" && attempt(() => table.isRun(firstCluster, limit)) === true)
      return { chain: { extents: [firstCluster, limit], clusterCount: limit, end: "limit" } };
    const first = attempt(() => table.chain(firstCluster, limit));
    if (geometry.fatCount < 2 || boot.activeFat !== undefined) return { chain: first };
    if (this.allowance[type] <= 0) return { chain: first };
    this.secondTable ??= new AllocationTable(disk, geometry, 1);
    const { secondTable } = this;
    const second = attempt(() => secondTable.chain(firstCluster, limit));
    if (!isWhole(second) || second.end !== "proper") {
      // Walking a chain that is then not used is work that cross-links could multiply too.
      if (!(second instanceof DiskwrightError) && second.clusterCount > lengthOf(first))
        this.allowance[type] -= (second.clusterCount - lengthOf(first)) * SLOT_BYTES;
      return { chain: first instanceof DiskwrightError ? second : first };
    }
    if (!isWhole(first)) return { chain: second, doubt: "was read by the second FAT, since the first is damaged" };
    if (first.extents.join() === second.extents.join()) return { chain: first };
    if (first.end !== "proper")
      return { chain: second, doubt: "was read by the second FAT, since the first is damaged" };
    return { chain: first, doubt: "has another chain in the second FAT, and was read by the first" };
  }
}

function lengthOf(chain: Chain | DiskwrightError): number {
  return chain instanceof DiskwrightError ? 0 : chain.clusterCount;
}

function isEmptyFile({ type, size, firstCluster, modifiedStamp }: FatNode): boolean {
  return type === "file" && size === 0 && firstCluster === 0 && modifiedStamp !== 0;
}
