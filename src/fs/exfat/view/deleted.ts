// What is left of deleted files. A deleted set keeps its name, its size and its first cluster, and says whether the
// file lay in one run. Most drivers leave its chain in the table as well.

import { DiskwrightError } from "../../../base/error.js";
import { type Job, startProgress } from "../../../base/job.js";
import { scanSets } from "../../../wasm/exfat.js";
import type { DeletedEntry, DeletedSearch, Trace } from "../../deleted.js";
import { clusterOffset, clustersFor, isCluster, SECTOR_BYTES } from "../../fat-family/clusters.js";
import { readMapped } from "../../fat-family/extent-map.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { type Reason, verdictOf } from "../../fat-family/verdicts.js";
import { attempt } from "../../salvage.js";
import { pathOf } from "../../trail.js";
import { Claims } from "../claims.js";
import { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, clustersIn, mapOf } from "../clusters.js";
import { IN_USE } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { ExfatNode } from "../node.js";
import { readSlots } from "../raw-directory.js";
import type { ExfatVolume } from "../volume.js";
import { type Holding, walk } from "../walk.js";
import { fileData } from "./salvage.js";

interface Found extends Trace {
  readonly parent: Trace;
  readonly node: ExfatNode;
  reason: Reason;
  message?: string;
  runs: ClusterRun[];
}

/** The same for a node under its old name and its new one. */
function likeness({ type, firstCluster, size, created }: ExfatNode): string {
  return `${type} ${firstCluster} ${size} ${created}`;
}

class Search {
  readonly found: Found[] = [];
  readonly problems: string[] = [];
  private readonly volume: ExfatVolume;
  /** What is marked, or has an owner. */
  private readonly used: ClusterBits;
  /** What deleted entries have had, and what two of them have. */
  private readonly claims: Claims;
  private readonly contested: ClusterBits;

  constructor(volume: ExfatVolume) {
    const marked = attempt(() => volume.bitmap.load());
    if (marked instanceof DiskwrightError) this.problems.push(`/: ${marked.reason}`);
    this.volume = volume;
    this.used = marked instanceof DiskwrightError ? new ClusterBits(volume.geometry.clusterCount) : marked;
    this.claims = new Claims(volume);
    this.contested = new ClusterBits(volume.geometry.clusterCount);
  }

  *run(): Job<void> {
    const { found, volume } = this;
    const progress = startProgress("scan");
    const traces = new WeakMap<Holding, Trace>();
    const children = new WeakMap<Holding, Map<number, ExfatNode>>();
    for (const holding of walk(volume, new Claims(volume))) {
      for (const run of holding.fresh) this.used.set(run, true);
      const { bytes, parent, name, damage } = holding;
      if (!bytes) continue;
      const node = (parent && children.get(parent)?.get(holding.slot - 1)) ?? volume.root;
      const trace = { parent: parent && traces.get(parent), name, nameLost: undefined, path: pathOf(holding), node };
      if (damage) this.problems.push(`${trace.path}: ${damage}`);
      traces.set(holding, trace);
      children.set(holding, this.search(trace, bytes, false));
      yield progress;
    }
    // It grows meanwhile, by what deleted directories held.
    for (const entry of found) {
      entry.reason = this.judge(entry);
      yield progress;
    }
    for (const entry of found) this.doubt(entry);
    yield* this.findMoved();
  }

  /** Returns the directories that are there, by their slots. */
  private search(parent: Trace, bytes: Uint8Array, isDeleted: boolean): Map<number, ExfatNode> {
    const { disk, nodeContext } = this.volume;
    const directories = new Map<number, ExfatNode>();
    const revived = bytes.slice();
    for (let at = 0; at < revived.length; at += SLOT_BYTES) revived[at] = (revived[at] as number) | IN_USE;
    for (const { slot, kind, name } of scanSets(disk.engine, revived).sets) {
      const isLive = !isDeleted && ((bytes[slot * SLOT_BYTES] as number) & IN_USE) !== 0;
      // Under a wrong checksum, the slots of two deleted sets would pass for one.
      if (kind !== "file" && !(isLive && kind === "wrong-checksum")) continue;
      const node = new ExfatNode(nodeContext, parent.node as ExfatNode, slot, revived, slot * SLOT_BYTES);
      const path = `${parent.parent ? parent.path : ""}/${name}`;
      if (!isLive) this.found.push({ parent, name, nameLost: undefined, path, node, reason: "no-start", runs: [] });
      else if (node.type === "directory") directories.set(slot, node);
    }
    return directories;
  }

  private judge(entry: Found): Reason {
    const { used, claims, volume } = this;
    const { disk, geometry } = volume;
    const { firstCluster, isContiguous, dataSize, type } = entry.node;
    const count = clustersFor(geometry, dataSize);
    if (count === 0) return type === "file" ? "empty" : "no-start";
    if (!isCluster(geometry, firstCluster) || count > geometry.clusterCount) return "no-start";
    if (used.has(firstCluster)) return "overwritten";
    if (clusterOffset(geometry, firstCluster) >= disk.byteLength) return "cut-off";

    const chain = isContiguous || count === 1 ? undefined : claims.follow(entry.node, dataSize);
    const hasChain = chain?.count === count && chain.end === "proper";
    entry.runs = hasChain ? chain.runs : [{ first: firstCluster, count: Math.min(count, used.end - firstCluster) }];
    if (type === "directory") return this.enter(entry);
    for (const run of entry.runs) for (const shared of claims.owned.runs(true, run)) this.contested.set(shared, true);
    claims.claim(entry.runs);
    const isThere = entry.runs.every(({ first, count }) => clusterOffset(geometry, first + count) <= disk.byteLength);
    if (clustersIn(entry.runs) < count || !isThere) return "incomplete";
    if (!entry.runs.every((run) => used.isAll(false, run))) return "partly-used";
    return hasChain ? "old-chain" : chain ? "free-run" : "one-run";
  }

  private enter(entry: Found): Reason {
    const { claims, used, volume } = this;
    const { disk, geometry } = volume;
    const firstUsed = entry.runs.findIndex((run) => !used.isAll(false, run));
    const free = firstUsed < 0 ? entry.runs : [{ first: entry.node.firstCluster, count: 1 }];
    const { runs } = claims.unsharedStart({ runs: free, count: clustersIn(free), end: "proper" });
    const map = mapOf(geometry, runs);
    map.truncate(MAX_DIRECTORY_BYTES);
    const before = this.found.length;
    const { bytes } = readSlots(disk, map);
    this.search(entry, bytes, true);
    if (runs.length === 0 || (bytes.length > 0 && this.found.length === before)) return "overwritten";
    claims.claim(runs);
    return bytes.length < map.byteLength || map.byteLength >= entry.node.dataSize ? "whole-folder" : "open-ended";
  }

  private doubt(entry: Found): void {
    if (!["one-run", "old-chain", "free-run"].includes(entry.reason)) return;
    if (!entry.runs.every((run) => this.contested.isAll(false, run))) entry.reason = "contested";
    else if (this.looksErased(entry)) entry.reason = "blank";
  }

  private looksErased({ node, runs }: Found): boolean {
    const { disk, geometry } = this.volume;
    const valid = Math.min(node.validSize, node.size);
    const ends = [0, Math.max(0, valid - SECTOR_BYTES)].flatMap((position) => {
      const bytes = new Uint8Array(Math.min(SECTOR_BYTES, valid));
      readMapped(disk, mapOf(geometry, runs), position, bytes);
      return [...bytes];
    });
    return valid > 0 && [0, 0xff].some((erased) => ends.every((byte) => byte === erased));
  }

  private *findMoved(): Job<void> {
    const { volume } = this;
    const wanted = new Map<string, Found[]>();
    for (const entry of this.found.filter(({ reason }) => reason === "overwritten"))
      wanted.set(likeness(entry.node), [...(wanted.get(likeness(entry.node)) ?? []), entry]);
    if (wanted.size === 0) return;
    const progress = startProgress("scan");
    for (const holding of walk(volume, new Claims(volume))) {
      const { bytes } = holding;
      if (!bytes) continue;
      for (const { slot, kind, name } of scanSets(volume.disk.engine, bytes).sets) {
        if (kind !== "file") continue;
        const node = new ExfatNode(volume.nodeContext, volume.root, slot, bytes, slot * SLOT_BYTES);
        for (const entry of wanted.get(likeness(node)) ?? [])
          Object.assign(entry, {
            reason: "moved",
            message: `it is an old name of ${pathOf({ name, parent: holding })}`,
          });
      }
      yield progress;
    }
  }
}

export function* findDeleted(volume: ExfatVolume): Job<DeletedSearch> {
  const search = new Search(volume);
  yield* search.run();
  const entries = search.found.map((found): DeletedEntry => {
    const { node, runs, reason, message } = found;
    const verdict = verdictOf(reason, message);
    const canBeSaved = node.type === "file" && !["lost", "moved"].includes(verdict.confidence);
    const data = canBeSaved
      ? fileData(volume, node, mapOf(volume.geometry, runs), "its clusters end too soon")
      : undefined;
    // The same object, since what was in a directory refers to it.
    return Object.assign(found, { verdict, data });
  });
  return { entries, problems: search.problems };
}
