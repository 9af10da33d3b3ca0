// Finds the deleted entries of a volume: in its directories, and in deleted directories that are still there.

import { DiskwrightError } from "../../../base/error.js";
import { type Job, startProgress } from "../../../base/job.js";
import { formatCount } from "../../../base/size.js";
import type { Trace, Verdict } from "../../deleted.js";
import { clusterOffset, clustersFor, FIRST_CLUSTER, isCluster } from "../../fat-family/clusters.js";
import { ATTRIBUTE, endMarkIn, SLOT_BYTES } from "../../fat-family/slots.js";
import { verdictOf } from "../../fat-family/verdicts.js";
import type { FileData } from "../../salvage.js";
import { attempt } from "../../salvage.js";
import { DELETED, isDotSlot, PARENT, SELF, shortSlot } from "../entry.js";
import { MAX_DIRECTORY_SLOTS } from "../geometry.js";
import { clusterField, FatNode } from "../node.js";
import type { FatVolume } from "../volume.js";
import { ClusterSet, freeClustersOf } from "./cluster-set.js";
import { FatSalvage, type SalvagedDirectory } from "./salvage.js";
import { holdsOnlySlots, isOrWasLongSlot, isPlausible, restoreName } from "./slots.js";

const MAX_ENTRIES = 500_000;
const MAX_PATH_LENGTH = 4096;
/** Of all the paths together. */
const MAX_CHARACTERS = 64_000_000;
/** How far past a deleted directory's last known file its next cluster is looked for. */
const SEARCH_CLUSTERS = 16384;
/** How many places one search may try in all, for what the entries do not say. */
const MAX_PROBES = 1_000_000;
export const HALF = 0x10000;

interface Folder extends Trace {
  readonly node: FatNode;
}

export interface Found extends Folder {
  readonly parent: Folder;
  /** Where it starts, as far as is known. */
  start: number;
  verdict: Verdict | undefined;
  data: FileData | undefined;
}

function pathIn({ path }: Trace, name: string): string {
  return path === "/" ? path + name : `${path}/${name}`;
}

/** What renaming leaves as it was. A directory's time of change follows its contents. */
export function likeness({ type, firstCluster, size, modifiedStamp, created }: FatNode): string {
  return [type, firstCluster % HALF, size, type === "file" && modifiedStamp, created].join();
}

export class Traces {
  readonly volume: FatVolume;
  readonly found: Found[] = [];
  readonly problems: string[] = [];
  readonly progress = startProgress("scan");
  /** Without the clusters in which deleted directories were found. */
  free: ClusterSet;
  private directoryClusters: ClusterSet;
  private readonly buffer: Uint8Array;
  private characters = 0;
  private probesLeft = MAX_PROBES;
  private readonly limitsMet = new Set<string>();

  constructor(volume: FatVolume) {
    this.volume = volume;
    this.buffer = new Uint8Array(volume.geometry.clusterSize);
    this.free = this.directoryClusters = new ClusterSet(volume.geometry);
  }

  *collect(): Job<void> {
    this.directoryClusters = yield* this.eachLiveDirectory((folder, { bytes, damage }) => {
      if (damage) this.problems.push(`${folder.path}: ${damage.reason}`);
      this.take(folder, bytes, false);
    });
    if (this.found.length === 0) return;
    const { free, damage } = freeClustersOf(this.volume);
    this.free = free;
    if (damage) this.problems.push(`part of the FAT cannot be read, and counts as in use: ${damage.reason}`);
    yield* this.enterDeletedDirectories();
    yield* this.findNewNames();
  }

  /** Undefined if it cannot be read. The bytes stay only until the next call. */
  read(byteOffset: number, length: number): Uint8Array | undefined {
    const bytes = attempt(() => this.volume.disk.readBytes(byteOffset, this.buffer.subarray(0, length)));
    return bytes instanceof DiskwrightError ? undefined : bytes;
  }

  /** Where an entry can have started. Windows clears the upper half of the number on FAT32. */
  *startsOf({ firstCluster }: FatNode): Generator<number, void> {
    const { geometry } = this.volume;
    if (isCluster(geometry, firstCluster)) yield firstCluster;
    if (firstCluster >= HALF || geometry.width !== 32) return;
    for (let start = firstCluster + HALF; isCluster(geometry, start) && this.mayProbe(); start += HALF) yield start;
  }

  get exhausted(): boolean {
    return this.probesLeft <= 0;
  }

  private mayProbe(): boolean {
    if (this.exhausted) this.meetLimit(`the search for lost places stopped after ${formatCount(MAX_PROBES)} tries`);
    return this.probesLeft-- > 0;
  }

  private meetLimit(problem: string): void {
    if (!this.limitsMet.has(problem)) this.problems.push(problem);
    this.limitsMet.add(problem);
  }

  private isWithinReach({ path }: Trace): boolean {
    if (path.length > MAX_PATH_LENGTH) this.meetLimit(`paths of over ${MAX_PATH_LENGTH} characters were not searched`);
    return path.length <= MAX_PATH_LENGTH;
  }

  /** Returns their clusters. */
  private *eachLiveDirectory(visit: (folder: Folder, directory: SalvagedDirectory) => void): Job<ClusterSet> {
    const { root } = this.volume;
    const salvage = new FatSalvage(this.volume);
    const entered = new Set([root.id]);
    const waiting: Folder[] = [{ parent: undefined, name: "", nameLost: undefined, path: "/", node: root }];
    try {
      for (let parent = waiting.pop(); parent; parent = waiting.pop()) {
        const directory = salvage.list(parent.node);
        visit(parent, directory);
        for (const { name, node } of directory.entries) {
          if (node.type === "file" || entered.has(node.id)) continue;
          entered.add(node.id);
          const folder = { parent, name, nameLost: undefined, path: pathIn(parent, name), node };
          if (this.isWithinReach(folder)) waiting.push(folder);
        }
        yield this.progress;
      }
    } finally {
      salvage.close();
    }
    return salvage.reached;
  }

  /** In a deleted directory every entry counts: not every driver marks them. */
  private take(parent: Folder, bytes: Uint8Array, all: boolean): void {
    const { nodeContext, codePage } = this.volume;
    for (let offset = 0; offset < bytes.length; offset += SLOT_BYTES) {
      if ((!all && bytes[offset] !== DELETED) || !isFileSlot(bytes, offset)) continue;
      if (this.found.length === MAX_ENTRIES || this.characters > MAX_CHARACTERS) {
        this.meetLimit(`the search stopped at ${formatCount(this.found.length)} deleted entries`);
        return;
      }
      const node = new FatNode(nodeContext, parent.node, offset / SLOT_BYTES, bytes, offset);
      const { name, nameLost } = restoreName(bytes, offset, codePage);
      const path = pathIn(parent, name);
      this.found.push({
        parent,
        name,
        nameLost,
        path,
        node,
        start: node.firstCluster,
        verdict: undefined,
        data: undefined,
      });
      this.characters += path.length;
      this.progress.files++;
      this.progress.bytes += node.size;
    }
  }

  /** Several entries can lead to one cluster, so those that its dot entries bear out best go first. */
  private *enterDeletedDirectories(): Job<void> {
    const owners = new Map<string, Found>();
    const waiting: { entry: Found; start: number }[][] = [[], [], []];
    for (let next = 0; ; ) {
      for (; next < this.found.length; next++) {
        const entry = this.found[next] as Found;
        if (entry.node.type === "file" || !this.isWithinReach(entry)) continue;
        for (const start of this.startsOf(entry.node)) {
          const rank = this.rankAsStart(entry, start);
          // Under another upper half, a directory of another parent is just another directory.
          if (rank < 2 || start === entry.start) waiting[rank]?.push({ entry, start });
        }
        yield this.progress;
      }
      const rank = waiting.findIndex((list) => list.length > 0);
      const { entry, start } = waiting[rank]?.pop() ?? {};
      if (!entry || start === undefined) return;
      if (entry.verdict?.confidence === "moved") entry.verdict = undefined;
      if (entry.verdict) continue;
      if (this.directoryClusters.has(start)) {
        const owner = owners.get(likeness(entry.node));
        if (owner) entry.verdict = verdictOf("moved", `it is an old name of the deleted ${owner.path}`);
        continue;
      }
      entry.start = start;
      owners.set(likeness(entry.node), entry);
      const { bytes, ended } = yield* this.readDeletedDirectory(start);
      entry.verdict = verdictOf(rank === 2 ? "other-parent" : ended ? "whole-folder" : "open-ended");
      this.take(entry, bytes, true);
    }
  }

  /** 0 if the dot entries there have the entry's parent and time, 1 only its parent, 2 neither, 3 if there are none. */
  private rankAsStart({ node, parent }: Found, start: number): number {
    const dots = this.dotsAt(start);
    if (!dots) return 3;
    const above = "start" in parent ? (parent as Found).start : parent.node.firstCluster;
    if (dots.parent !== above && !(parent.node.isRoot && dots.parent === 0)) return 2;
    return dots.created === node.created ? 0 : 1;
  }

  private dotsAt(cluster: number): { parent: number; created: number } | undefined {
    const { geometry, nodeContext, root } = this.volume;
    const bytes = isCluster(geometry, cluster) && this.read(clusterOffset(geometry, cluster), 2 * SLOT_BYTES);
    if (!bytes) return undefined;
    // Some drivers mark these two as deleted with the rest.
    const named = [SELF, PARENT].every(({ shortName }, slot) => {
      const name = shortSlot.name.get(bytes, slot * SLOT_BYTES);
      return name === shortName || name === String.fromCharCode(DELETED) + shortName.slice(1);
    });
    const self = new FatNode(nodeContext, root, 0, bytes, 0);
    if (!named || self.type !== "directory" || ![cluster, cluster % HALF].includes(self.firstCluster)) return undefined;
    return { parent: clusterField(nodeContext).get(bytes, SLOT_BYTES), created: self.created };
  }

  private *readDeletedDirectory(start: number): Job<{ bytes: Uint8Array; ended: boolean }> {
    const { geometry } = this.volume;
    const { clusterSize } = geometry;
    const parts: Uint8Array[] = [];
    let ended = false;
    for (let cluster: number | undefined = start; cluster !== undefined; ) {
      const bytes: Uint8Array | undefined = this.read(clusterOffset(geometry, cluster), clusterSize)?.slice();
      if (!bytes) break;
      this.directoryClusters.add(cluster);
      this.free.delete(cluster);
      parts.push(bytes.subarray(0, endMarkIn(bytes)));
      ended = endMarkIn(bytes) < clusterSize || parts.length * clusterSize >= MAX_DIRECTORY_SLOTS * SLOT_BYTES;
      cluster = ended ? undefined : this.nextCluster(start, cluster, bytes);
      yield this.progress;
    }
    const bytes = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
    for (const [index, part] of parts.entries()) bytes.set(part, index * clusterSize);
    // So that they are known for dot entries even if they were marked.
    for (const offset of [0, SLOT_BYTES]) bytes[offset] = 0x2e;
    return { bytes, ended };
  }

  private filesIn(bytes: Uint8Array): FatNode[] {
    const { nodeContext, root } = this.volume;
    const nodes: FatNode[] = [];
    for (let offset = 0, end = endMarkIn(bytes); offset < end; offset += SLOT_BYTES)
      if (isFileSlot(bytes, offset)) nodes.push(new FatNode(nodeContext, root, 0, bytes, offset));
    return nodes.filter(({ firstCluster }) => firstCluster !== 0);
  }

  /** FAT forgets a directory's chain too. A free cluster of slots goes on with it only if something ties them. */
  private nextCluster(start: number, current: number, before: Uint8Array): number | undefined {
    const { geometry, codePage } = this.volume;
    const last = this.filesIn(before).at(-1);
    const lastEnd = last ? last.firstCluster + Math.max(1, clustersFor(geometry, last.size)) : current + 1;
    const nameGoesOn = isOrWasLongSlot(before, before.length - SLOT_BYTES);
    const belongs = (cluster: number): boolean => {
      const head = this.read(clusterOffset(geometry, cluster), SLOT_BYTES);
      if (!head || !holdsOnlySlots(head) || this.dotsAt(cluster)) return false;
      const bytes = this.read(clusterOffset(geometry, cluster), geometry.clusterSize)?.slice();
      this.probesLeft -= geometry.sectorsPerCluster;
      if (!bytes || !holdsOnlySlots(bytes)) return false;
      const files = this.filesIn(bytes);
      const parents = files.flatMap(({ type, firstCluster }) =>
        type === "file" ? [] : (this.dotsAt(firstCluster)?.parent ?? []),
      );
      if (parents.length > 0) return parents.includes(start);
      if (nameGoesOn) {
        const seam = Uint8Array.of(...before.subarray(-SLOT_BYTES), ...bytes.subarray(0, 20 * SLOT_BYTES));
        let offset = SLOT_BYTES;
        while (offset + SLOT_BYTES < seam.length && isOrWasLongSlot(seam, offset)) offset += SLOT_BYTES;
        if (restoreName(seam, offset, codePage).longSlots * SLOT_BYTES !== offset) return false;
      }
      // A directory grows by the next free cluster, while files are being written to the next free clusters too.
      const follows = (value = -1): boolean => value % HALF === lastEnd % HALF;
      return cluster === current + 1 || follows(cluster) || follows(files[0]?.firstCluster);
    };
    const end = FIRST_CLUSTER + geometry.clusterCount;
    if (this.free.has(current + 1) && this.mayProbe() && belongs(current + 1)) return current + 1;
    const from =
      lastEnd < HALF && lastEnd < current && current >= HALF ? current + ((lastEnd - current) & (HALF - 1)) : lastEnd;
    const until = Math.min(end, from + SEARCH_CLUSTERS);
    for (
      let cluster = this.free.next(true, from, until);
      cluster < until;
      cluster = this.free.next(true, cluster + 1, until)
    ) {
      if (!this.mayProbe()) break;
      if (belongs(cluster)) return cluster;
    }
    return undefined;
  }

  /** Renaming and moving leave a deleted entry behind too. */
  private *findNewNames(): Job<void> {
    const { geometry } = this.volume;
    const mayBeInUse = ({ firstCluster }: FatNode): boolean =>
      (firstCluster < HALF && isCluster(geometry, firstCluster + HALF)) ||
      (firstCluster > 0 && !this.free.has(firstCluster));
    const suspects = this.found.filter(
      ({ node, verdict }) => !verdict && (node.size > 0 || node.type === "directory") && mayBeInUse(node),
    );
    if (suspects.length === 0) return;
    const halves = new Set(suspects.map(({ node }) => node.firstCluster % HALF));
    const wanted = new Map<string, { path: string; start: number } | undefined>(
      suspects.map(({ node }) => [likeness(node), undefined]),
    );
    yield* this.eachLiveDirectory((folder, { entries }) => {
      for (const { name, node } of entries) {
        if (halves.has(node.firstCluster % HALF) && wanted.has(likeness(node)))
          wanted.set(likeness(node), { path: pathIn(folder, name), start: node.firstCluster });
      }
    });
    for (const entry of suspects) {
      const live = wanted.get(likeness(entry.node));
      if (!live) continue;
      // With only half a number to go by, data in a free cluster may be a file of its own.
      const hasOwnData = this.free.has(entry.start) && !this.isBlankCluster(entry.start);
      if (live.start === entry.start || (entry.start < HALF && !hasOwnData))
        entry.verdict = verdictOf("moved", `it is an old name of ${live.path}`);
    }
  }

  /** Never written, or erased: flash reads as all zeros or all ones. */
  isBlankCluster(cluster: number, length = this.volume.geometry.clusterSize): boolean {
    const byteOffset = clusterOffset(this.volume.geometry, cluster);
    const isBlank = (bytes: Uint8Array | undefined): boolean =>
      bytes !== undefined && (bytes[0] === 0 || bytes[0] === 0xff) && bytes.every((byte) => byte === bytes[0]);
    return isBlank(this.read(byteOffset, Math.min(length, 4096)));
  }
}

function isFileSlot(bytes: Uint8Array, offset: number): boolean {
  const isLabel = (shortSlot.attributes.get(bytes, offset) & ATTRIBUTE.label) !== 0;
  // A slot that was never used may be marked as deleted too, and has no name.
  const isNamed = (bytes[offset + 1] as number) >= 0x20;
  return !isLabel && isNamed && isPlausible(bytes, offset) && !isDotSlot(bytes, offset);
}
