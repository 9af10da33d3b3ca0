// All that is wrong with a volume, given its geometry: the survey, held against the bitmaps.

import { BYTE_ORDERS, type ByteOrder } from "../../../base/byte-order.js";
import type { Job } from "../../../base/job.js";
import { counted, formatCount, formatSize } from "../../../base/size.js";
import type { CachedDisk } from "../../../block/cached-disk.js";
import { RECOPY_ADVICE } from "../../checker.js";
import { type Geometry, groupInodeBits, groupSize, groupsEnd } from "../geometry.js";
import { isFault, type Trouble } from "./catalogue.js";
import { Marks } from "./marks.js";
import { Survey } from "./survey.js";
import { isBlank, View } from "./view.js";

export interface Diagnosis {
  survey: Survey;
  /** What the bitmaps tell. */
  shownOrder: ByteOrder | undefined;
  /** What they were judged in. Unless it was shown or given, it is a guess, and nothing may be written in it. */
  order: ByteOrder;
  usedBlocks: Marks;
  /** In use, no file's, and worth saving. */
  lost: Marks;
  faultCount: number;
}

function* surveyTree(disk: CachedDisk, geometry: Geometry): Job<Survey> {
  const survey = new Survey(new View(disk, geometry));
  yield* survey.walkTree();
  return survey;
}

function* findOrder(survey: Survey): Job<ByteOrder | undefined> {
  const { view } = survey;
  const order = Marks.orderShowing(survey.blocks, survey.inodes);
  if (order || view.isCut) return order;
  // Much of the tree may have fallen off. Whichever the order, the orphans are among these.
  const wider = yield* surveyTree(view.disk, view.geometry);
  yield* wider.walkOrphans(Marks.stored(view, "inode", "little").with(Marks.stored(view, "inode", "big")));
  return Marks.orderShowing(wider.blocks, wider.inodes);
}

function likelierOrder({ view, blocks }: Survey): ByteOrder {
  const [little = 0, big = 0] = BYTE_ORDERS.map((order) => blocks.without(Marks.stored(view, "block", order)).count());
  return big < little ? "big" : "little";
}

function reviewOrphans(survey: Survey, usedBlocks: Marks): void {
  for (const inode of survey.orphans) {
    const kind = survey.directories.has(inode) ? "folder" : "file";
    const message = `is a ${kind} that no folder names, so its contents are out of reach`;
    survey.note({ code: "lost-inode", inode, message, remedy: "give it a name" });
  }
  let unused = 0;
  for (const inode of survey.husks) {
    const husk = survey.examine(inode);
    const blocks = husk ? [...husk.blocks, ...husk.tables] : [];
    const isOwn = (block: number): boolean => usedBlocks.has(block) && !survey.blocks.has(block);
    if (husk?.type !== "directory" || husk.troubles.length > 0 || !blocks.every(isOwn)) {
      unused++;
      continue;
    }
    for (const block of blocks) survey.blocks.add(block);
    const message = `inode ${inode} is an empty folder without a name, and takes ${counted(blocks.length, "block")}; RTEMS leaves one when it removes a folder out of which another was moved`;
    survey.note({ code: "leaked-inode", message, remedy: "free it" });
  }
  if (unused > 0) {
    const message = `the bitmaps have ${counted(unused, "inode")} in use without a name or data`;
    survey.note({ code: "unused-inodes", message, remedy: "mark as free" });
  }
}

function reviewLinkCounts(survey: Survey): void {
  for (const { inode, record, recorded } of survey.miscounted()) {
    const remedy = `make it ${formatCount(record.linkCount)}`;
    if (survey.directories.has(inode)) {
      const message = `has the link count ${formatCount(recorded)} and ${counted(record.linkCount - 1, "subfolder")}, as after RTEMS has moved a folder`;
      survey.note({ code: "directory-link-count", inode, message, remedy });
    } else {
      const outcome = recorded < record.linkCount ? "it is freed while it has a name" : "it is never freed";
      const message = `has the link count ${formatCount(recorded)} and ${counted(record.linkCount, "name")}, so ${outcome}`;
      survey.note({ code: "link-count-wrong", inode, message, remedy });
    }
  }
}

/** Only now is it known which blocks are at issue, so the maps are read once more to name their files. */
function* reviewOwners(survey: Survey, unmarked: Marks): Job<void> {
  const { shared, view } = survey;
  if (shared.count() + unmarked.count() === 0) return;
  const borrowers = new Set(survey.mends.flatMap(({ inode, borrowed }) => (borrowed.length > 0 ? inode : [])));
  const ofMetadata = unmarked.with(unmarked);
  const again = new Survey(new View(view.disk, view.geometry));
  for (const inode of survey.inodes) {
    const { blocks = [], tables = [] } = again.examine(inode) ?? {};
    const own = blocks.filter(Boolean).concat(tables);
    const [sharedCount, freeCount] = [shared, unmarked].map((marks) => own.filter((block) => marks.has(block)).length);
    for (const block of own) ofMetadata.delete(block);
    if (sharedCount) {
      const message = `${formatCount(sharedCount)} of its ${counted(own.length, "block")} ${sharedCount === 1 ? "is" : "are"} claimed twice, so one of the claimants shows the other's data, and changing either harms both`;
      const remedy = borrowers.has(inode) ? "give it a copy" : "let it keep its data";
      survey.note({ code: "cross-linked", inode, message, remedy });
    }
    if (freeCount) {
      const message = `has ${counted(freeCount, "block")} marked free, which the next write may overwrite`;
      survey.note({ code: "block-marked-free", inode, message, remedy: "mark as in use" });
    }
    yield survey.progress;
  }
  if (ofMetadata.count() === 0) return;
  const message = `the bitmaps and inode tables have ${counted(ofMetadata.count(), "block")} marked free, which the next write may overwrite`;
  survey.note({ code: "block-marked-free", message, remedy: "mark as in use" });
}

function reviewInodeBitmap(survey: Survey, used: Marks): void {
  const { geometry } = survey.view;
  for (const inode of survey.inodes.without(used)) {
    const group = Math.floor((inode - 1) / geometry.groupInodes);
    if ((inode - 1) % geometry.groupInodes >= groupInodeBits(geometry, group)) continue;
    const message = "its inode is marked free, so the next new file may replace it";
    survey.note({ code: "inode-marked-free", inode, message, remedy: "mark as in use" });
  }
}

/** A file whose count has been lowered looks whole, but its hint still names its last block. */
function isHintedAt({ inodes, view }: Survey, lost: Marks): boolean {
  for (const inode of inodes) if (lost.has(view.readInode(inode)?.dataHint || 1)) return true;
  return false;
}

/** A block in use without an owner may be what a damaged file has lost, so only one that cannot be is freed. */
function* findLost(survey: Survey, used: Marks, unmarked: Marks): Job<Marks> {
  const { view, blocks } = survey;
  const { geometry } = view;
  const lost = used.without(blocks);
  const total = lost.count();
  if (total === 0) return lost;
  // A bitmap that is wiped or noise says nothing of a block. It is heeded only if some file may have lost blocks.
  const isAllWhole = survey.mends.length === 0 && survey.dropped.size === 0;
  const isWiped = isAllWhole && used.count() === groupsEnd(geometry) - 1 && !isHintedAt(survey, lost);
  const isMeaningless = Array.from(
    { length: geometry.groupCount },
    (_, group) => isWiped || (isAllWhole && 4 * unmarked.count(group) > blocks.count(group)),
  );
  for (const block of lost) {
    if (isMeaningless[Math.floor((block - 1) / geometry.groupBlocks)] || isBlank(view.read(block))) lost.delete(block);
    yield survey.progress;
  }
  const saved = lost.count();
  survey.note({
    code: "lost-blocks",
    message: `the volume has ${formatSize(total * geometry.blockSize)} in ${counted(total, "block")} that no file owns: wasted space, or data that files have lost`,
    remedy:
      saved === 0
        ? "mark as free"
        : `${saved < total ? "free the blank ones, and " : ""}save ${counted(saved, "block")} as a file`,
  });
  return lost;
}

function reviewExtent({ geometry, disk, isCut }: View): Trouble[] {
  const { blockCount, blockSize, groupCount, inodeBlocks } = geometry;
  const troubles: Trouble[] = [];
  const [byteLength, outside] = [blockCount * blockSize, blockCount - groupsEnd(geometry)];
  const lastSize = groupSize(geometry, groupCount - 1);
  if (isCut) {
    const message = `the last ${formatSize(byteLength - disk.byteLength)} of the volume's ${formatSize(byteLength)} are missing; RTEMS refuses to mount it`;
    troubles.push({ code: "volume-cut", message, remedy: RECOPY_ADVICE });
  }
  if (outside > 0) {
    const message = `the last ${formatSize(outside * blockSize)} of the volume are in no group, and are never used`;
    troubles.push({
      code: "blocks-outside-groups",
      message,
      remedy: "leave it, or format again with groups of the usual size",
    });
  }
  if (lastSize < 2 + inodeBlocks) {
    const message = `the last group has ${counted(lastSize, "block")}, too few for its inode table; RTEMS may fail to make a file there`;
    troubles.push({ code: "stub-group", message, remedy: "leave it, or build the volume again" });
  }
  return troubles;
}

export function* diagnose(disk: CachedDisk, geometry: Geometry, givenOrder: ByteOrder | undefined): Job<Diagnosis> {
  const survey = yield* surveyTree(disk, geometry);
  const { view, troubles } = survey;
  troubles.unshift(...reviewExtent(view));
  const shownOrder = yield* findOrder(survey);
  const order = shownOrder ?? givenOrder ?? likelierOrder(survey);
  const usedBlocks = Marks.stored(view, "block", order);
  const usedInodes = Marks.stored(view, "inode", order);
  // What has no name or owner in a cut volume may have had one in the part that is gone.
  if (!view.isCut) {
    yield* survey.walkOrphans(usedInodes);
    reviewOrphans(survey, usedBlocks);
    reviewLinkCounts(survey);
  }
  const unmarked = survey.blocks.without(usedBlocks);
  yield* reviewOwners(survey, unmarked);
  reviewInodeBitmap(survey, usedInodes);
  const lost = view.isCut ? new Marks(view, "block") : yield* findLost(survey, usedBlocks, unmarked);
  return { survey, shownOrder, order, usedBlocks, lost, faultCount: troubles.filter(isFault).length };
}
