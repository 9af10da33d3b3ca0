// Checks an exFAT volume, and repairs it. All is found out and reported before the first byte is written.

import { DiskwrightError, hasCode } from "../../../base/error.js";
import type { Findings } from "../../../base/findings.js";
import type { Job } from "../../../base/job.js";
import { formatSize } from "../../../base/size.js";
import { BufferCache } from "../../../block/buffer-cache.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import type { CheckRequest, VolumeTotals } from "../../checker.js";
import { CUT_COPY_ADVICE, RECOPY_ADVICE, RESCUE_ADVICE } from "../../checker.js";
import { clusterOffset } from "../../fat-family/clusters.js";
import { attempt } from "../../salvage.js";
import { VOLUME_FLAG } from "../boot-region.js";
import { clustersIn, openClusters } from "../clusters.js";
import { MAX_CLUSTERS, volumeBytes } from "../geometry.js";
import { type Counts, sweep } from "../sweep.js";
import { type BootVerdict, reviewBoot } from "./boot.js";
import { EXFAT_FINDINGS, type Report } from "./catalogue.js";
import { findLost } from "./lost.js";
import { Plan } from "./plan.js";
import { repair } from "./repair.js";
import { Streams } from "./streams.js";
import { Survey } from "./survey.js";
import { reviewTables } from "./tables.js";

function reportCrossLinks(streams: Streams): void {
  for (const { folder, set, runs, fresh } of streams.crossLinks) {
    streams.report("cross-linked", () => {
      const index = runs.findIndex((run, at) => run.first !== fresh[at]?.first || run.count !== fresh[at].count);
      const [first, kept] = [runs[index]?.first as number, fresh[index]];
      const shared = formatSize((clustersIn(runs) - clustersIn(fresh)) * streams.clusters.geometry.clusterSize);
      const other = streams.ownerOf(kept?.first === first ? first + kept.count : first);
      const message = `it shares ${shared} with ${other}; one of the two has the other's data there`;
      return { path: folder.pathOf(set.name), message, remedy: "give it a copy of its own" };
    });
  }
}

/** The closer look, for a volume that is not as the sweep expects. */
function* examine(
  disk: CachedDisk,
  verdict: BootVerdict,
  report: Report,
  findings: Findings,
  repairs: boolean,
): Job<Counts> {
  const { geometry } = verdict.boot;
  const streams = new Streams(openClusters(disk, verdict.boot), report);
  const survey = new Survey(streams);
  const tables = reviewTables(streams, survey, verdict.boot);
  const usedClusters = streams.marked?.count;
  yield* survey.explore(0);
  const counts = {
    files: survey.fileCount,
    directories: survey.folders.length - 1,
    usedClusters: usedClusters ?? streams.claims.owned.count,
  };
  if (volumeBytes(geometry) > disk.byteLength) {
    findings.ruleOutRepair(CUT_COPY_ADVICE);
    return counts;
  }
  const lost = yield* findLost(streams, survey, tables.root, tables.spare);
  reportCrossLinks(streams);
  if (streams.marked) streams.reportUnmarked(streams.marked);
  if (!findings.callsForRepair) return counts;

  const plan = new Plan(streams);
  const obstacle =
    geometry.fatCount === 2
      ? "a transaction-safe volume is not repaired"
      : streams.claims.isExhausted
        ? "too many files share clusters"
        : undefined;
  const failure = obstacle ? undefined : attempt(() => plan.make(tables, lost));
  if (failure && !hasCode(failure, "ENOSPC")) throw failure;
  if (obstacle || failure)
    findings.ruleOutRepair(`${RESCUE_ADVICE}: ${obstacle ?? `there is no room for a repair (${failure?.reason})`}`);
  else if (repairs) yield* repair(verdict, streams, plan, [...survey.folders, lost.shelter]);
  return counts;
}

export function* checkExfat(
  given: CachedDisk,
  { findings, environment, repair }: CheckRequest,
): Job<VolumeTotals | undefined> {
  const report = findings.reporter(EXFAT_FINDINGS);
  const verdict = reviewBoot(given, report);
  if (!verdict) return undefined;
  const { boot } = verdict;
  const { geometry, fields } = boot;
  const { clusterSize, clusterCount, rootCluster } = geometry;
  const missing = volumeBytes(geometry) - given.byteLength;
  if (missing > 0) {
    const message = `the last ${formatSize(missing)} of the volume's ${formatSize(volumeBytes(geometry))} are missing; systems refuse it, or fail when they get there`;
    report("volume-cut", { message, remedy: RECOPY_ADVICE });
    if (clusterOffset(geometry, rootCluster + 1) > given.byteLength) return void findings.ruleOutRepair(RECOPY_ADVICE);
  }
  if (fields.revision >>> 8 !== 1 || clusterCount > MAX_CLUSTERS)
    throw new DiskwrightError(
      "E2BIG",
      "the exFAT volume is of a later revision, or has more clusters than can be checked",
    );
  if (fields.flags & VOLUME_FLAG.dirty)
    report("dirty", { message: "the volume was not unmounted cleanly", remedy: "clear the flag" });
  if (fields.flags & VOLUME_FLAG.mediaFailure)
    report("io-error-flag", { message: "a system has recorded a failed transfer", remedy: "clear the flag" });

  const swept = missing > 0 || findings.callsForRepair ? undefined : yield* sweep(given.device, boot, environment);
  const { files, directories, usedClusters } =
    swept ?? (yield* examine(new BufferCache().attach(given.device), verdict, report, findings, repair));
  return {
    type: "exfat",
    files,
    directories,
    usedBytes: usedClusters * clusterSize,
    totalBytes: clusterCount * clusterSize,
  };
}
