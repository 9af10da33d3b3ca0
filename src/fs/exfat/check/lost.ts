// Sorts the clusters that are in use, and that nothing leads to, into directories, bad clusters and runs of data.

import { type Job, startProgress } from "../../../base/job.js";
import { counted, formatSize } from "../../../base/size.js";
import { type ScannedSet, scanSets } from "../../../wasm/exfat.js";
import { clusterOffset } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import type { ClusterBits } from "../cluster-bits.js";
import { type ClusterRun, clustersIn, mapOf, splitOffBad } from "../clusters.js";
import { ENTRY_TYPE, extentOf, IN_USE, isDirectorySet } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { readSlots } from "../raw-directory.js";
import { Folder } from "./folder.js";
import type { Streams } from "./streams.js";
import type { Survey } from "./survey.js";

export interface Lost {
  /** They have been explored, as children of `shelter`. */
  readonly folders: Folder[];
  readonly shelter: Folder;
  /** These have no owner yet. */
  readonly runs: ClusterRun[];
}

interface Candidate {
  readonly runs: ClusterRun[];
  readonly bytes: Uint8Array;
  readonly sets: ScannedSet[];
}

const CLUSTERS_PER_STEP = 1024;

/** A directory that starts with a file's entry goes on until its end mark: by its chain, or else in a row. */
function candidateAt({ clusters, claims }: Streams, marked: ClusterBits, first: number): Candidate | undefined {
  const { disk, geometry, table } = clusters;
  const typeAt = (cluster: number, byteOffset = 0): number | undefined =>
    clusterOffset(geometry, cluster + 1) > disk.byteLength
      ? undefined
      : disk.readBytes(clusterOffset(geometry, cluster) + byteOffset, new Uint8Array(1))[0];
  const isOfSet = (type = 0): boolean =>
    [ENTRY_TYPE.file, ENTRY_TYPE.stream, ENTRY_TYPE.name].some((known) => known === (type | IN_USE));
  if (!isOfSet(typeAt(first)) || !isOfSet(typeAt(first, SLOT_BYTES))) return undefined;
  const taken = new Set([first]);
  const continues = (cluster: number): boolean =>
    marked.has(cluster) && !claims.owned.has(cluster) && !taken.has(cluster) && isOfSet(typeAt(cluster));
  for (
    let last = first;
    typeAt(last, geometry.clusterSize - SLOT_BYTES) && (taken.size + 1) * geometry.clusterSize <= MAX_DIRECTORY_BYTES;
  ) {
    const next = [table.get(last), last + 1].find(continues);
    if (next === undefined) break;
    taken.add(next);
    last = next;
  }
  const runs = Array.from(taken, (cluster) => ({ first: cluster, count: 1 }));
  const { bytes } = readSlots(disk, mapOf(geometry, runs));
  const sets = scanSets(disk.engine, bytes).sets.filter(({ kind }) => kind === "file");
  return { runs, bytes, sets };
}

function* findCandidates(streams: Streams, marked: ClusterBits): Job<Map<number, Candidate>> {
  const progress = startProgress("scan");
  const candidates = new Map<number, Candidate>();
  const covered = new Set<number>();
  for (const { first, count } of marked.without(streams.claims.owned)) {
    for (let cluster = first; cluster < first + count; cluster++) {
      const candidate = covered.has(cluster) ? undefined : candidateAt(streams, marked, cluster);
      for (const run of candidate?.runs ?? []) covered.add(run.first);
      if (candidate?.sets.length) candidates.set(cluster, candidate);
      if (cluster % CLUSTERS_PER_STEP === 0) yield progress;
    }
  }
  return candidates;
}

function freeName(survey: Survey, root: Folder, streams: Streams): string {
  const taken = new Set(
    scanSets(streams.clusters.disk.engine, root.bytes).sets.map(({ name }) => survey.upCase.fold(name)),
  );
  for (let number = 0; ; number++) {
    const name = `FOUND.${String(number).padStart(3, "0")}`;
    if (!taken.has(name)) return name;
  }
}

export function foundName(kind: "DIR" | "FILE", number: number): string {
  return `${kind}${String(number).padStart(4, "0")}.CHK`;
}

/** `spare` clusters are not lost, whatever the bitmap says. */
export function* findLost(streams: Streams, survey: Survey, root: Folder, spare: readonly ClusterRun[]): Job<Lost> {
  const { marked, claims, clusters, report } = streams;
  const shelter = Object.assign(new Folder(clusters, root, freeName(survey, root, streams), []), { isNew: true });
  const folders: Folder[] = [];
  if (!marked) return { folders, shelter, runs: [] };

  const candidates = yield* findCandidates(streams, marked);
  const below = new Set<number>();
  for (const { bytes, sets } of candidates.values())
    for (const { slot } of sets) if (isDirectorySet(bytes, slot)) below.add(extentOf(bytes, slot + 1).firstCluster);
  // Those that no other leads to come first. The directories of an image in a lost file lead to no lost clusters.
  for (const [, { runs, bytes, sets }] of [...candidates].sort(
    ([one], [other]) => Number(below.has(one)) - Number(below.has(other)),
  )) {
    if (!runs.every((run) => claims.owned.isAll(false, run)) || !sets.every((set) => survey.isUnclaimed(bytes, set)))
      continue;
    const folder = new Folder(clusters, shelter, foundName("DIR", folders.length), runs);
    const message = `nothing leads to a folder with ${counted(sets.length, "entry", "entries")}, such as "${sets[0]?.name}"`;
    report("lost-directory", { message, remedy: `bring it back as ${folder.pathOf(undefined)}` });
    folders.push(folder);
    streams.claim(runs, folder, undefined);
    survey.admit(folder);
    yield* survey.explore(survey.folders.length - 1);
  }

  const unowned = [...marked.without(claims.owned)].flatMap((run) => splitOffBad(clusters.table, run));
  const bad = unowned.filter(({ isBad }) => isBad);
  claims.claim(bad);
  if (bad.length > 0)
    report("bad-clusters", {
      message: `${counted(clustersIn(bad), "cluster")} marked as bad`,
      remedy: "replace the medium, if it is a real one",
    });
  for (const run of spare) for (const part of claims.owned.runs(false, run)) marked.set(part, false);
  const runs = [...marked.without(claims.owned)];
  if (runs.length === 0) return { folders, shelter, runs };
  const size = formatSize(clustersIn(runs) * clusters.geometry.clusterSize);
  const message = `${size} in ${counted(runs.length, "piece")} are in use, but belong to no file`;
  report("lost-clusters", { message, remedy: `save them as files in ${shelter.pathOf(undefined)}` });
  return { folders, shelter, runs };
}
