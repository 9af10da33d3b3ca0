// Checks a FAT volume, and repairs it. All is found out and reported before the first byte is written.

import { DiskwrightError, hasCode } from "../../../base/error.js";
import { type Job, startProgress } from "../../../base/job.js";
import { formatSize } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import type { CheckRequest, VolumeTotals } from "../../checker.js";
import { CUT_COPY_ADVICE, RECOPY_ADVICE, RESCUE_ADVICE } from "../../checker.js";
import { FAT_FINDINGS, type Report, SILENT } from "./catalogue.js";
import { type Promises, reportChains } from "./chain-findings.js";
import { type ChainPlan, planChains } from "./chain-plan.js";
import { mirror, type Reading } from "./copies.js";
import { type Folder, Paths } from "./folder.js";
import { FolderEdit } from "./folder-edit.js";
import { findLayout, hasRaggedRoot, type Layout } from "./layout.js";
import { repairChains } from "./repair-chains.js";
import {
  reviewBootSector,
  reviewFsInfo,
  reviewGeometry,
  reviewTables,
  writeLayout,
  writeReserved,
} from "./reserved.js";
import { type Foundling, shelter } from "./shelter.js";
import type { Survey } from "./survey.js";
import { tidyFolder } from "./tidy.js";
import { openView, type Subject, type View } from "./view.js";

const RAGGED_ROOT_ADVICE =
  "copy the files off with the system that wrote them: some start the data a sector earlier than others, and nothing here shows which";

/** All that a repair goes by. */
interface Diagnosis {
  layout: Layout;
  reading: Reading;
  plan: ChainPlan;
  promises: Promises;
  /** The boot sector as it is to be at the end. */
  sector: Uint8Array;
}

/** With `write`, it keeps the changes. Returns the volume's label. */
function* tidyAll(
  view: View,
  { folders, unreadable }: Survey,
  paths: Paths,
  report: Report,
  write: boolean,
): Job<Uint8Array | undefined> {
  const progress = startProgress("scan");
  let label: Uint8Array | undefined;
  for (const folder of folders) {
    if (!folder.untidy || unreadable.has(folder)) continue;
    const edit = new FolderEdit(view, folder);
    const tidied = tidyFolder(view, folder, edit.bytes, paths, report);
    label ??= tidied.label;
    yield progress;
    if (!write) continue;
    if (!tidied.evicted.every((slots) => edit.add(slots)))
      throw new DiskwrightError("ENOSPC", `${paths.of(folder)} has no room for its "." and ".." entries`);
    edit.write();
  }
  return label;
}

function rehome(view: View, survey: Survey, { plan, promises }: Diagnosis): void {
  const { folders, lostFolders, lost } = survey;
  const { clusterSize } = view.geometry;
  const guesses = plan.mends.filter(({ guessCount }) => guessCount > 0);
  const foundlings: Foundling[] = [
    ...lostFolders.map(({ firstCluster }) => ({ firstCluster, size: undefined })),
    ...lost.chains.map(({ firstCluster, length }) => ({ firstCluster, size: length * clusterSize })),
    ...guesses.map(({ file, size, guessCount }) => ({
      firstCluster: file.last + 1,
      size: Math.min(guessCount * clusterSize, file.size - size),
    })),
  ];
  if (foundlings.length === 0) return;
  const reachable = new Set<Folder>();
  for (const folder of folders) if (folder.isRoot || reachable.has(folder.parent as Folder)) reachable.add(folder);
  const places = shelter(view, new Paths(view), [...reachable], foundlings);
  for (const [index, { firstCluster }] of foundlings.entries()) {
    const finding = promises.get(firstCluster);
    if (finding) finding.remedy += `: ${places[index]}`;
  }
  const [first, last] = [places[lostFolders.length], places[lostFolders.length + lost.chains.length - 1]];
  const chains = promises.get(0);
  if (chains) chains.remedy += first === last ? `: ${first}` : `: ${first} to ${last}`;
}

/** Each step is on the disk before the next begins, and leaves a volume that the next repair can take up. */
function* repair(subject: Subject, diagnosis: Diagnosis): Job<void> {
  const { layout, reading, plan, sector } = diagnosis;
  const { survey } = reading;
  layout.staged.commit();
  const view = openView(subject, layout.boot);
  writeLayout(view, layout);
  yield* mirror(view, reading.copy);
  yield* repairChains(view, survey, plan);
  yield* tidyAll(view, survey, new Paths(view), SILENT, true);
  view.disk.sync();
  const finish = (): void => writeReserved(view, sector, reviewFsInfo(view, sector, view.table.countFree(), SILENT));
  try {
    rehome(view, survey, diagnosis);
  } catch (error) {
    // What has found no place stays lost, and the rest is still put right.
    if (hasCode(error, "ENOSPC")) finish();
    throw error;
  }
  finish();
}

export function* checkFat(disk: CachedDisk, request: CheckRequest): Job<VolumeTotals | undefined> {
  const { findings, environment, byteOffset } = request;
  const report = findings.reporter(FAT_FINDINGS);
  const subject = { device: disk.device, codePage: environment.codePage };
  const layout = yield* findLayout(subject, disk);
  if (!layout) {
    report("boot-sector-unusable", {
      message:
        "the boot sector does not describe what is in the volume, and no other is known to; repairing by it would destroy data",
      remedy:
        "keep this image, and look at it with `diskwright dump --fields`, or give a copy to a recovery tool such as TestDisk",
    });
    return undefined;
  }

  const { geometry } = layout.boot;
  const missing = geometry.totalSectors * geometry.sectorSize - disk.byteLength;
  const sector = reviewGeometry(layout, byteOffset, report);
  const { reading } = layout;
  if (missing > 0) {
    const outcome = reading ? "" : ", and with them its root folder";
    report("volume-cut", {
      message: `the last ${formatSize(missing)} of the volume's ${formatSize(missing + disk.byteLength)} are missing${outcome}; systems refuse it, or fail when they get there`,
      remedy: RECOPY_ADVICE,
    });
  }
  if (!reading) {
    findings.ruleOutRepair(RECOPY_ADVICE);
    return undefined;
  }

  const { survey } = reading;
  const { view } = survey;
  const paths = new Paths(view);
  const plan = planChains(survey, paths);
  reviewTables(view, reading, report);
  const promises = reportChains(survey, plan, paths, report);
  const label = yield* tidyAll(view, survey, paths, report, false);
  if (!survey.unreadable.has(survey.root)) reviewBootSector(view, sector, layout.sector, label, report);
  reviewFsInfo(view, sector, survey.census.free, report);

  if (missing > 0 || survey.unreadable.size > 0) findings.ruleOutRepair(CUT_COPY_ADVICE);
  else if (hasRaggedRoot(geometry) && survey.evidence.dotted === 0 && survey.ownership.fileCount > 0)
    findings.ruleOutRepair(RAGGED_ROOT_ADVICE);
  else if (plan.obstacle) findings.ruleOutRepair(`${RESCUE_ADVICE}: ${plan.obstacle}`);
  else if (survey.lost.tooMany) findings.ruleOutRepair(RESCUE_ADVICE);
  if (request.repair && findings.callsForRepair) {
    try {
      yield* repair(subject, { layout, reading, plan, promises, sector });
    } catch (error) {
      if (!(error instanceof DiskwrightError && error.code === "ENOSPC" && error.path === undefined)) throw error;
      findings.ruleOutRepair(`${RESCUE_ADVICE}: the repair ran out of room (${error.reason})`);
    }
  }
  return {
    type: `fat${geometry.width}`,
    files: survey.ownership.fileCount,
    directories: survey.directoryCount,
    usedBytes: (geometry.clusterCount - survey.census.free) * geometry.clusterSize,
    totalBytes: geometry.clusterCount * geometry.clusterSize,
  };
}
