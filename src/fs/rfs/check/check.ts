// Checks an RFS volume, and repairs it. All is found out and reported before the first byte is written.

import type { ByteOrder } from "../../../base/byte-order.js";
import type { Finding, Reporter } from "../../../base/findings.js";
import type { Job } from "../../../base/job.js";
import { counted, formatCount } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import type { CheckRequest, VolumeTotals } from "../../checker.js";
import { CUT_COPY_ADVICE, RESCUE_ADVICE } from "../../checker.js";
import { dataBlockCount, groupsEnd } from "../geometry.js";
import { encodeSuperblock, MAGIC, type Superblock, superblockLayout } from "../superblock.js";
import { RFS_FINDINGS, type RfsCode } from "./catalogue.js";
import type { Diagnosis } from "./diagnosis.js";
import { findLayout, type Layout } from "./layout.js";
import { blocksToMend, repair } from "./repair.js";

const ORDER_ADVICE = "give the byte order of the board's processor, with `--byte-order little` or `--byte-order big`";

const FIELD_NAMES: Partial<Record<keyof Superblock, string>> = {
  blockSize: "block size",
  blockCount: "number of blocks",
  nameLimit: "name limit",
  groupCount: "number of groups",
  groupBlocks: "length of a group",
  groupInodes: "number of inodes in a group",
  inodeSize: "inode size",
};

/** Returns whether it is to be written. */
function reviewSuperblock({ recorded, superblock }: Layout, report: Reporter<RfsCode>): boolean {
  const fields = Object.keys(FIELD_NAMES) as (keyof Superblock)[];
  const wrong = fields
    .filter((field) => recorded[field] !== superblock[field])
    .map(
      (field) => `the ${FIELD_NAMES[field]} is ${formatCount(superblock[field])}, not ${formatCount(recorded[field])}`,
    );
  if (recorded.magic === MAGIC && wrong.length === 0) return false;
  const message =
    recorded.magic === MAGIC
      ? `the superblock disagrees with the volume: ${wrong.join("; ")}`
      : `the superblock ${wrong.length > 0 ? "is destroyed" : "has lost its magic number"}, so RTEMS refuses to mount the volume`;
  report("superblock-damaged", { message, remedy: "write it as the volume shows it" });
  return true;
}

function writeSuperblock(disk: CachedDisk, { superblock }: Layout): void {
  const bytes = encodeSuperblock(superblock);
  superblockLayout().encode(bytes, superblock);
  disk.writeBytes(0, bytes.subarray(0, disk.device.sectorSize));
  disk.sync();
}

/** Returns what to do instead of a repair, if the order is not known for sure. */
function reviewOrder(
  { shownOrder, survey }: Diagnosis,
  given: ByteOrder | undefined,
  report: Reporter<RfsCode>,
): string | undefined {
  if (shownOrder && given && given !== shownOrder) {
    const remedy = `leave out the byte order, or give "${shownOrder}"; if the board is ${given}-endian, build the volume again for it`;
    const message = `the volume's bitmaps are ${shownOrder}-endian, and writing them ${given}-endian would destroy it`;
    report("byte-order-contradicted", { message, remedy });
    return remedy;
  }
  if (shownOrder || given || survey.view.isCut) return undefined;
  const message = "the volume's bitmaps do not tell its byte order, so nothing can be written to it without one";
  report("byte-order-unknown", { message, remedy: ORDER_ADVICE });
  return ORDER_ADVICE;
}

function lackOfRoom({ survey, lost }: Diagnosis): string | undefined {
  const needed = blocksToMend(survey);
  const free = groupsEnd(survey.view.geometry) - 1 - survey.blocks.count() - lost.count();
  if (needed <= free) return undefined;
  return `${RESCUE_ADVICE}: a repair needs ${counted(needed, "free block")}, and the volume has ${formatCount(free)}`;
}

function totalsOf({ survey, usedBlocks }: Diagnosis): VolumeTotals {
  const { geometry } = survey.view;
  const totalBlocks = dataBlockCount(geometry);
  const metadata = Math.min(
    groupsEnd(geometry) - 1 - totalBlocks,
    survey.view.presentGroups * (2 + geometry.inodeBlocks),
  );
  return {
    type: "rfs",
    files: survey.progress.files,
    directories: Math.max(0, survey.directories.count() - 1),
    usedBytes: (usedBlocks.with(survey.blocks).count() - metadata) * geometry.blockSize,
    totalBytes: totalBlocks * geometry.blockSize,
  };
}

export function* checkRfs(disk: CachedDisk, request: CheckRequest): Job<VolumeTotals | undefined> {
  const { findings, environment } = request;
  const report = findings.reporter(RFS_FINDINGS);
  const layout = yield* findLayout(disk, environment.byteOrder);
  if (!layout) {
    report("superblock-unusable", {
      message:
        "the superblock does not describe what is in the volume, and no other is known to; repairing by it would destroy data",
      remedy: "keep this image, look at it with `diskwright dump --fields`, and compare it with that of another board",
    });
    return undefined;
  }

  const { diagnosis } = layout;
  const { survey } = diagnosis;
  const hasNewSuperblock = reviewSuperblock(layout, report);
  const orderAdvice = reviewOrder(diagnosis, environment.byteOrder, report);
  // The findings that promise a place in /lost+found, by inode, and by 0 for the lost blocks.
  const promises = new Map<number, Finding>();
  for (const { code, message, remedy, inode, name } of survey.troubles) {
    const finding = report(code, () => ({ message, remedy, path: inode ? survey.pathOf(inode, name) : null }));
    if (finding && (code === "lost-inode" || code === "lost-blocks")) promises.set(inode ?? 0, finding);
  }
  const totals = totalsOf(diagnosis);

  const obstacle = survey.view.isCut ? CUT_COPY_ADVICE : (orderAdvice ?? lackOfRoom(diagnosis));
  if (obstacle) findings.ruleOutRepair(obstacle);
  if (!request.repair || !findings.callsForRepair) return totals;

  const writesBefore = disk.statistics.writes;
  if (hasNewSuperblock) writeSuperblock(disk, layout);
  const { places, savedAs, shortage } = yield* repair(diagnosis);
  for (const [inode, finding] of promises) {
    const place = inode === 0 ? savedAs.join(", ") : places.get(inode);
    if (place) finding.remedy += `: ${place}`;
  }
  // A repair that got somewhere may have freed room, and is run again.
  if (shortage && disk.statistics.writes === writesBefore)
    findings.ruleOutRepair(`${RESCUE_ADVICE}: the repair ran out of room (${shortage.reason})`);
  return totals;
}
