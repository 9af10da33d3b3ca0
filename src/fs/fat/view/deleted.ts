// How far the bytes of each deleted file can be trusted.
//
// An entry keeps the first cluster and the size, but the chain is gone. A file is taken to have had the free
// clusters from its first on, so each one claims a stretch in the numbering of the free clusters alone.

import type { Job } from "../../../base/job.js";
import { roundUp } from "../../../base/size.js";
import type { DeletedEntry, DeletedSearch } from "../../deleted.js";
import { clusterOffset, clustersFor, FIRST_CLUSTER, isCluster, SECTOR_BYTES } from "../../fat-family/clusters.js";
import { ExtentMap } from "../../fat-family/extent-map.js";
import { type Reason, verdictOf } from "../../fat-family/verdicts.js";
import { MappedFile } from "../../mapped-file.js";
import type { FileData } from "../../salvage.js";
import type { FatVolume } from "../volume.js";
import { type Found, HALF, likeness, Traces } from "./traces.js";

/** Fewer zeros than this after a file's end could be chance. */
const TELLING_ZEROS = 4;

interface Claim {
  entry: Found;
  /** Among the free clusters. */
  first: number;
  count: number;
  /** Why even its start is in doubt. */
  startDoubt?: Reason | undefined;
  rival?: Found;
  /** Earlier files would reach it if they had lain in pieces round one another. */
  inShadow?: boolean;
  hasTwin?: boolean;
}

/** What follows the file's end in its last sector, if it lay in one run from `start`. Most drivers write zeros. */
function endingAt(traces: Traces, { node: { size } }: Found, start: number): "fits" | "odd" | "silent" | "unreadable" {
  const used = size % SECTOR_BYTES || SECTOR_BYTES;
  const sector = traces.read(clusterOffset(traces.volume.geometry, start) + size - used, SECTOR_BYTES);
  if (!sector) return "unreadable";
  if (sector.subarray(used).some((byte) => byte !== 0)) return "odd";
  const hasData = sector.subarray(Math.max(0, used - TELLING_ZEROS), used).some((byte) => byte !== 0);
  return hasData && SECTOR_BYTES - used >= TELLING_ZEROS ? "fits" : "silent";
}

/** Chooses among the upper halves that a FAT32 entry can have had, and returns the doubt that is left. */
function chooseStart(traces: Traces, entry: Found, halvesSurvive: boolean): Reason | undefined {
  const { free, volume } = traces;
  const written = entry.start;
  if (written >= HALF || !isCluster(volume.geometry, written + HALF)) return undefined;
  const others = [...traces.startsOf(entry.node)].filter((start) => start !== written);
  if (traces.exhausted) return "unknown-start";
  const holdsData = (start: number): boolean => free.has(start) && !traces.isBlankCluster(start, SECTOR_BYTES);
  const candidates = [written, ...others].filter(holdsData);
  if (candidates.every((start) => start === written))
    return others.every((start) => free.has(start)) ? undefined : "half-number";

  const fitting = candidates.filter((start) => endingAt(traces, entry, start) === "fits");
  if (fitting.length === 0 && halvesSurvive) return "half-number";
  // Files mostly lie near their directory.
  const home = (entry.parent as Partial<Found>).start ?? entry.parent.node.firstCluster;
  const [nearest = written] = (fitting.length > 0 ? fitting : candidates).sort(
    (left, right) => Math.abs(left - home) - Math.abs(right - home),
  );
  entry.start = halvesSurvive && fitting.includes(written) ? written : nearest;
  return fitting.length === 1 || (halvesSurvive && entry.start === written) ? "half-number" : "unknown-start";
}

/** Settles the entries of which nothing can be saved. What lay in free clusters still makes a claim. */
function claimOf(traces: Traces, entry: Found, halvesSurvive: boolean): Claim | undefined {
  const { free } = traces;
  const { geometry, disk } = traces.volume;
  const { type, size } = entry.node;
  const count = type === "file" ? clustersFor(geometry, size) : 1;
  if (count === 0) {
    entry.verdict = verdictOf("empty");
    entry.data = dataOf(traces, entry);
    return undefined;
  }
  const startDoubt = type === "file" ? chooseStart(traces, entry, halvesSurvive) : undefined;
  const { start } = entry;
  if (!isCluster(geometry, start) || count > geometry.clusterCount) {
    entry.verdict = verdictOf("no-start");
    return undefined;
  }
  if (clusterOffset(geometry, start) >= disk.byteLength) entry.verdict = verdictOf("cut-off");
  else if (type === "directory" || !free.has(start)) entry.verdict = verdictOf("overwritten");
  return { entry, first: free.rank(start), count: free.has(start) ? count : count - 1, startDoubt };
}

/** `claims` are in order of start. */
function compare(claims: readonly Claim[], freeCount: number): void {
  const byLikeness = new Map<string, Claim>();
  const twins: [Claim, Claim][] = [];
  const distinct = claims.filter((claim, index) => {
    if (claim.entry.start !== claims[index - 1]?.entry.start) byLikeness.clear();
    if (claim.entry.start !== claims[index + 1]?.entry.start && byLikeness.size === 0) return true;
    const twin = byLikeness.get(likeness(claim.entry.node));
    if (twin) twins.push([twin, claim]);
    else byLikeness.set(likeness(claim.entry.node), claim);
    return !twin;
  });

  let furthest: Claim | undefined;
  for (const claim of distinct) {
    if (claim.entry.verdict) continue;
    const end = furthest ? furthest.first + furthest.count : 0;
    if (furthest && claim.first < end) {
      claim.rival = furthest.entry;
      furthest.rival ??= claim.entry;
    }
    if (claim.first + claim.count > end) furthest = claim;
  }
  // Twice, since a driver that reaches the end of the volume goes on at its start.
  for (let round = 0, reach = 0; round < 2; round++, reach -= freeCount) {
    for (const claim of distinct) {
      claim.inShadow = claim.first < reach;
      reach = Math.max(reach, claim.first) + claim.count;
    }
  }
  for (const [twin, claim] of twins) {
    twin.hasTwin = claim.hasTwin = true;
    if (twin.rival) claim.rival = twin.rival;
  }
}

/** The gravest that applies. */
function reasonFor(traces: Traces, { entry, first, count, startDoubt, rival, inShadow, hasTwin }: Claim): Reason {
  const { free } = traces;
  const { geometry, disk } = traces.volume;
  const { start, node } = entry;
  const end = clusterOffset(geometry, start) + roundUp(node.size, SECTOR_BYTES);
  if (first + count > free.size || end > disk.byteLength) return "incomplete";
  if (startDoubt === "unknown-start") return startDoubt;
  if (rival) return "contested";
  if (free.rank(start + count) - first < count) return "skipped-clusters";
  const lastBytes = node.size - (count - 1) * geometry.clusterSize;
  if (traces.isBlankCluster(start + count - 1, lastBytes) && (count === 1 || traces.isBlankCluster(start)))
    return "blank";
  const ending = endingAt(traces, entry, start);
  if (ending === "unreadable") return "incomplete";
  if (hasTwin) return "two-names";
  if (startDoubt) return startDoubt;
  if (count > 1) return "free-run";
  return inShadow ? "near-pieces" : ending === "odd" ? "odd-ending" : "one-cluster";
}

function dataOf({ volume: { geometry, disk }, free }: Traces, { start, node: { size } }: Found): FileData {
  const open = (): MappedFile => {
    const map = new ExtentMap();
    const end = FIRST_CLUSTER + geometry.clusterCount;
    for (let cluster = start, left = clustersFor(geometry, size); left > 0 && cluster < end; ) {
      const count = free.next(false, cluster, Math.min(end, cluster + left)) - cluster;
      map.addClusters(geometry, [cluster, count]);
      left -= count;
      if (left > 0) cluster = free.next(true, cluster + count, end);
    }
    return new MappedFile(disk, map, size, "there are too few free clusters after its start");
  };
  return { contiguousAt: undefined, doubt: undefined, open };
}

export function* findDeleted(volume: FatVolume): Job<DeletedSearch> {
  const traces = new Traces(volume);
  yield* traces.collect();
  const { found, problems, progress } = traces;
  // Then whatever deleted files here does not clear the upper half.
  const halvesSurvive = found.some(({ node, parent }) => node.firstCluster >= HALF && !("verdict" in parent));
  const claims: Claim[] = [];
  for (const entry of found) {
    const claim = entry.verdict ? undefined : claimOf(traces, entry, halvesSurvive);
    if (claim) claims.push(claim);
    yield progress;
  }
  claims.sort((left, right) => left.entry.start - right.entry.start);
  compare(claims, traces.free.size);
  for (const claim of claims) {
    const { entry, rival } = claim;
    if (entry.verdict) continue;
    const reason = reasonFor(traces, claim);
    entry.verdict = verdictOf(
      reason,
      reason === "contested" ? `the deleted ${rival?.path} claims the same clusters` : undefined,
    );
    entry.data = dataOf(traces, entry);
    yield progress;
  }
  return { entries: found as DeletedEntry[], problems };
}
