// Claims the clusters of files and directories, and notes what must happen to chains that are wrong or shared.

import { formatSize } from "../../../base/size.js";
import type { ScannedSet } from "../../../wasm/exfat.js";
import { RECOPY_ADVICE } from "../../checker.js";
import { CHAIN_DAMAGE, clusterOffset } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { Claims, type Followed } from "../claims.js";
import type { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, type Clusters, clustersIn } from "../clusters.js";
import { ENTRY_TYPE, type Extent, extentOf, streamEntry } from "../entry.js";
import type { ExfatCode, Report } from "./catalogue.js";
import type { Folder } from "./folder.js";

export interface Claimant {
  readonly folder: Folder;
  readonly set: ScannedSet;
  /** Of the entry that has the clusters. */
  readonly slot: number;
  /** Its place or size may be wrong, so it takes nothing that is marked as free or is another's. */
  readonly isDoubtful: boolean;
}

export interface CrossLink extends Claimant {
  readonly runs: readonly ClusterRun[];
  readonly fresh: readonly ClusterRun[];
}

/** Whose a run is: a name in a folder, the folder itself, or a table. */
type Owner = readonly [run: ClusterRun, folder: Folder | undefined, name: string | undefined];

const CODES: Partial<Record<Followed["end"], ExfatCode>> = {
  proper: "chain-short",
  loop: "chain-loop",
  shared: "cross-linked",
};

export class Streams {
  readonly clusters: Clusters;
  readonly claims: Claims;
  readonly report: Report;
  /** The allocation bitmap, if it is known. */
  marked: ClusterBits | undefined;
  readonly crossLinks: CrossLink[] = [];
  /** Clusters whose chains are to end with them. */
  readonly cuts: number[] = [];
  /** Chains that are to be written whole. */
  readonly chains: (readonly ClusterRun[])[] = [];
  private readonly owners: Owner[] = [];

  constructor(clusters: Clusters, report: Report) {
    this.clusters = clusters;
    this.claims = new Claims(clusters);
    this.report = report;
  }

  /** It takes time, and is for the few findings that are listed. */
  ownerOf(cluster: number): string {
    const [, folder, name] =
      this.owners.find(([{ first, count }]) => cluster >= first && cluster < first + count) ?? [];
    return folder?.pathOf(name) ?? name ?? "another";
  }

  /** Returns those that had no owner. */
  claim(runs: readonly ClusterRun[], folder: Folder | undefined, name: string | undefined): ClusterRun[] {
    const { disk, geometry } = this.clusters;
    const fresh = this.claims.claim(runs);
    for (const run of fresh) this.owners.push([run, folder, name]);
    if (runs.some(({ first, count }) => clusterOffset(geometry, first + count) > disk.byteLength))
      this.report("file-cut", () => ({
        ...this.about(folder, name, "lies past the end of the image, wholly or in part"),
        remedy: RECOPY_ADVICE,
      }));
    return fresh;
  }

  /** Reports every owner of clusters that the bitmap has as free. */
  reportUnmarked(marked: ClusterBits): void {
    let latest: Owner | undefined;
    for (const owner of this.owners) {
      const [run, folder, name] = owner;
      if (marked.isAll(true, run) || (latest?.[1] === folder && latest?.[2] === name)) continue;
      latest = owner;
      const what = "has clusters that are marked as free, so the next new file may overwrite them";
      this.report("clusters-marked-free", () => ({ ...this.about(folder, name, what), remedy: "mark them as in use" }));
    }
  }

  takeFile(claimant: Claimant): void {
    const { folder, set, slot, isDoubtful } = claimant;
    const { bytes } = folder;
    const extent = extentOf(bytes, slot);
    const isStream = bytes[slot * SLOT_BYTES] === ENTRY_TYPE.stream;
    const isOverValid = isStream && streamEntry.fields.validSize.get(bytes, slot * SLOT_BYTES) > extent.size;
    if (isOverValid || (extent.size === 0 && (extent.firstCluster !== 0 || extent.isContiguous))) {
      const message =
        extent.size === 0
          ? "it is empty, but its entry says that it has data"
          : "its valid length is more than its size";
      this.report("stream-invalid", () => ({ path: folder.pathOf(set.name), message, remedy: "go by its size" }));
      folder.setExtent(set, slot, extent);
    }
    const all = this.claims.follow(extent, extent.size);
    // If not even its start is marked, it may be the bitmap that is wrong.
    const isJudged = isDoubtful && this.marked?.has(extent.firstCluster);
    const isPlausible = !isJudged || all.runs.every((run) => this.marked?.isAll(true, run) !== false);
    const kept =
      isPlausible && all.count * this.clusters.geometry.clusterSize >= extent.size
        ? all
        : this.ownStart(all, isDoubtful);
    this.settle(claimant, extent, kept);
  }

  /** Claims what has been followed, and makes the entry and the chain agree with that. */
  settle(claimant: Claimant, extent: Extent, { runs, count, end }: Followed): void {
    const { folder, set, slot } = claimant;
    const fresh = this.claim(runs, folder, set.name);
    const size = Math.min(extent.size, count * this.clusters.geometry.clusterSize);
    const path = (): string => folder.pathOf(set.name);
    const isShared = clustersIn(fresh) < count;
    if (size < extent.size) {
      const message = `its cluster chain ${CHAIN_DAMAGE[end]}, after ${formatSize(size)} of ${formatSize(extent.size)}`;
      this.report(CODES[end] ?? "chain-broken", () => ({
        path: path(),
        message,
        remedy: `cut it to ${formatSize(size)}`,
      }));
      folder.setExtent(set, slot, { ...extent, size });
    } else if (end !== "proper" && !isShared) {
      const message =
        end === "limit" || end === "loop"
          ? "its cluster chain goes on after its size"
          : "its cluster chain has no proper end";
      this.report(end === "loop" ? "chain-loop" : "chain-long", () => ({
        path: path(),
        message,
        remedy: "end the chain at its size",
      }));
    }
    if (isShared) this.crossLinks.push({ ...claimant, runs, fresh });
    else if (end !== "proper" && !extent.isContiguous) this.endAfter(runs);
  }

  endAfter(runs: readonly ClusterRun[]): void {
    const last = runs.at(-1);
    if (last) this.cuts.push(last.first + last.count - 1);
  }

  /** Of a stream that cannot be right as it stands. */
  private ownStart(all: Followed, isDoubtful: boolean): Followed {
    const { marked, claims } = this;
    const own = claims.unsharedStart(all);
    claims.waste(all.count - own.count);
    const index = isDoubtful && marked ? own.runs.findIndex((run) => !marked.isAll(true, run)) : -1;
    const broken = own.runs[index];
    if (!marked || !broken) return own;
    const count = marked.next(false, broken.first) - broken.first;
    const runs = [...own.runs.slice(0, index), ...(count > 0 ? [{ first: broken.first, count }] : [])];
    return { runs, count: clustersIn(runs), end: "free" };
  }

  private about(
    folder: Folder | undefined,
    name: string | undefined,
    what: string,
  ): { path: string | null; message: string } {
    return folder ? { path: folder.pathOf(name), message: `it ${what}` } : { path: null, message: `${name} ${what}` };
  }
}
