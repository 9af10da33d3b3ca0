// Finds out who owns each cluster, and writes nothing.
//
// Directories claim before files, what is reachable before what is hidden, and that before what is lost.
// Only a hidden directory that its dot entries vouch for comes before the files that are reachable.
// So where two disagree, the more trustworthy keeps its clusters, and the other gets a copy.

import { DiskwrightError } from "../../../base/error.js";
import { type Job, type Progress, startProgress } from "../../../base/job.js";
import { formatCount, KiB } from "../../../base/size.js";
import { type Census, type EntryClaim, Ownership } from "../../../wasm/fat-ownership.js";
import { FLAG, type FlaggedSlot, type Review } from "../../../wasm/fat-review.js";
import { sweepTrees } from "../../../wasm/fat-sweep.js";
import { clusterAt, clustersFor, isCluster } from "../../fat-family/clusters.js";
import { SLOT_BYTES } from "../../fat-family/slots.js";
import { MAX_DEPTH } from "../../file-system.js";
import { readRawDirectory } from "../directory.js";
import { DOT_SLOTS, shortSlot } from "../entry.js";
import { MAX_DIRECTORY_BYTES } from "../geometry.js";
import { dotCluster, type Folder, newFolder, readFolder, type Verdict, withVerdicts } from "./folder.js";
import { agreesWith, readDots, verdictOnTaken } from "./folder-start.js";
import { findLostChains, findLostFolders, type Lost } from "./lost.js";
import { Turn, Turns } from "./turns.js";
import { largestFileIn, review, type View } from "./view.js";

const MAX_DIRECTORIES = 2_000_000;
export const MAX_DAMAGED_ENTRIES = 1_000_000;
/** How much of a directory without dot entries is looked at, to tell whether it is one. */
const SAMPLE_BYTES = 4 * KiB;
const FOLDERS_PER_STEP = 64;
const NEVER_REVIVED = FLAG.label | FLAG.dot | FLAG.directorySize;

export interface DamagedFile extends EntryClaim {
  folder: Folder;
}

function beyondLimit(what: string): DiskwrightError {
  return new DiskwrightError("E2BIG", `the volume has ${what}, which is more than can be checked`);
}

export class Survey {
  readonly view: View;
  readonly ownership: Ownership;
  readonly root: Folder;
  /** The directories that have claimed their clusters, each after its parent. */
  readonly folders: Folder[] = [];
  readonly damagedFiles: DamagedFile[] = [];
  /** Those that lie past the end of the image, or that the device cannot read. */
  readonly unreadable = new Map<Folder, DiskwrightError>();
  readonly lostFolders: Folder[] = [];
  lost: Lost = { chains: [], clusterCount: 0, tooMany: false };
  census: Census = { free: 0, bad: 0, lost: 0 };
  /** Evidence on whether the volume has been read in the right way. */
  readonly evidence = { dotted: 0, undotted: 0, damaged: 0, rootEntries: 0 };
  private readonly tolerance: number;
  private readonly waiting = new Turns();
  private readonly withStale: Folder[] = [];
  private readonly progress = startProgress("scan");
  private readonly dots = new Uint8Array(DOT_SLOTS * SLOT_BYTES);
  private discovered = 0;
  /** Sound directories that are not among `folders`. */
  private swept = 0;
  private clustersReleased = 0;
  private foldersWithFilesClaimed = 0;

  /** It gives up, with `E2BIG`, after `tolerance` damaged entries. */
  static *of(view: View, tolerance: number = MAX_DAMAGED_ENTRIES): Job<Survey> {
    const quick = new Survey(view, tolerance);
    if (yield* quick.sweep()) return quick;
    quick.ownership.clear();
    return yield* new Survey(view, tolerance).run();
  }

  private constructor(view: View, tolerance: number) {
    const { table, geometry, disk } = view;
    this.view = view;
    this.tolerance = tolerance;
    this.ownership = new Ownership(table, geometry.clusterCount, Math.max(0, clusterAt(geometry, disk.byteLength)));
    this.root = newFolder(geometry.rootCluster, "root");
  }

  /** How many files and directories have chains with nothing wrong. */
  get wholeCount(): number {
    const folders = this.folders.filter(({ isRoot, end }) => !isRoot && end === "proper").length;
    return folders + this.swept + this.ownership.fileCount - this.damagedFiles.length;
  }

  /** Without the root. */
  get directoryCount(): number {
    return this.folders.length - 1 + this.swept;
  }

  get isFlawless(): boolean {
    return this.evidence.damaged + this.evidence.undotted + this.lostFolders.length + this.census.lost === 0;
  }

  /** Most volumes have nothing wrong below the root, and the module can tell that by itself, many times sooner. */
  private *sweep(): Job<boolean> {
    const { root, ownership } = this;
    const { table, geometry, disk } = this.view;
    const { clusterSize, dataOffset, totalSectors, sectorSize } = geometry;
    if (sectorSize % disk.blockSize !== 0 || totalSectors * sectorSize > disk.byteLength) return false;
    this.enter(root, 0, Turn.Doubtful);
    this.claimFiles(root, this.read(root));
    if (this.evidence.damaged + this.unreadable.size > 0) return false;
    const firstClusters = this.waiting.folders.map(({ firstCluster }) => firstCluster);
    const shape = {
      clusterSize,
      dataBlock: dataOffset / disk.blockSize,
      maxSize: largestFileIn(geometry),
      maxDepth: MAX_DEPTH,
    };
    const steps = sweepTrees(table, ownership, firstClusters, shape);
    let step = steps.next();
    for (; !step.done; step = steps.next()) yield this.noteProgress();
    if (step.value === undefined) return false;
    this.evidence.dotted = this.swept = step.value;
    yield* this.takeCensus();
    return this.census.lost === 0;
  }

  private *run(): Job<this> {
    this.enter(this.root, 0, Turn.Doubtful);
    yield* this.claimFolders();
    yield* this.claimHiddenFolders();
    yield* this.claimAll();
    while (this.withStale.length > 0) yield* this.claimHidden();
    yield* this.takeCensus();
    // What seems lost may belong to a directory that could not be read.
    if (this.census.lost === 0 || this.unreadable.size > 0) return this;
    for (const firstCluster of yield* findLostFolders(this.view, this.ownership, this.progress)) {
      if (this.ownership.isClaimed(firstCluster)) continue;
      const folder = newFolder(firstCluster, "lost");
      this.lostFolders.push(folder);
      this.enter(folder, DOT_SLOTS, Turn.Doubtful);
      yield* this.claimFolders();
    }
    yield* this.claimAll();
    while (this.withStale.length > 0) yield* this.claimHidden();
    if (this.lostFolders.length > 0) yield* this.takeCensus();
    this.lost = yield* findLostChains(this.view, this.ownership, this.progress);
    return this;
  }

  private *claimAll(): Job<void> {
    yield* this.claimFolders();
    for (; this.foldersWithFilesClaimed < this.folders.length; this.foldersWithFilesClaimed++) {
      const folder = this.folders[this.foldersWithFilesClaimed] as Folder;
      this.claimFiles(folder, withVerdicts(this.read(folder), folder));
      if (this.foldersWithFilesClaimed % FOLDERS_PER_STEP === 0) yield this.noteProgress();
    }
  }

  private *claimFolders(): Job<void> {
    for (let count = 1; ; count++) {
      const next = this.waiting.take();
      if (!next) return;
      this.visit(next.folder, next.turn);
      if (count % FOLDERS_PER_STEP === 0) yield this.progress;
    }
  }

  private claimFiles(folder: Folder, bytes: Uint8Array): void {
    for (const claim of this.ownership.claimFiles(bytes, this.view.geometry.clusterSize)) {
      this.damagedFiles.push({ ...claim, folder });
      this.countDamage();
    }
  }

  private noteProgress(): Progress {
    const { ownership, progress } = this;
    progress.files = ownership.fileCount;
    progress.bytes = ownership.claimedCount * this.view.geometry.clusterSize;
    return progress;
  }

  /** Dot entries that agree with a hidden entry prove a directory, whichever file's chain has strayed into it. */
  private *claimHiddenFolders(): Job<void> {
    const { table, geometry } = this.view;
    for (const parent of this.withStale) {
      const bytes = this.read(parent).slice();
      for (const { slot, flags, firstCluster } of review(this.view, bytes).flagged) {
        if (parent.verdicts?.get(slot) !== "stale" || flags & NEVER_REVIVED || !(flags & FLAG.directory)) continue;
        if (!isCluster(geometry, firstCluster) || this.ownership.isClaimed(firstCluster)) continue;
        const folder = newFolder(firstCluster, { parent, slot, bytes });
        if (table.get(firstCluster) === 0 || !agreesWith(this.view, folder, readDots(this.view, folder, this.dots)))
          continue;
        parent.verdicts.set(slot, "hidden");
        this.discover(folder);
      }
      yield* this.claimFolders();
      yield this.progress;
    }
  }

  /** An entry past the end mark comes back if nothing else leads to its clusters, as when a sector was zeroed. */
  private *claimHidden(): Job<void> {
    const { table, geometry } = this.view;
    for (const folder of this.withStale.splice(0)) {
      const bytes = this.read(folder).slice();
      const onlyHidden = new Uint8Array(bytes.length);
      for (const { slot, flags, firstCluster } of review(this.view, bytes).flagged) {
        if (folder.verdicts?.get(slot) !== "stale" || flags & NEVER_REVIVED) continue;
        const entry = bytes.subarray(slot * SLOT_BYTES, (slot + 1) * SLOT_BYTES);
        const isAlive = isCluster(geometry, firstCluster)
          ? !this.ownership.isClaimed(firstCluster) && table.get(firstCluster) !== 0
          : firstCluster === 0 && shortSlot.size.get(entry) === 0 && !(flags & FLAG.directory);
        if (!isAlive) continue;
        folder.verdicts.set(slot, "hidden");
        if (flags & FLAG.directory) this.discover(newFolder(firstCluster, { parent: folder, slot, bytes }));
        else onlyHidden.set(entry, slot * SLOT_BYTES);
      }
      this.claimFiles(folder, onlyHidden);
      yield this.progress;
    }
    yield* this.claimAll();
  }

  private *takeCensus(): Job<void> {
    this.ownership.forgetCensus();
    for (const { bytes, first, end } of this.view.table.pieces()) {
      this.ownership.count(bytes, first, end);
      yield this.progress;
    }
    this.census = this.ownership.counted;
  }

  private discover(folder: Folder): void {
    if (folder.depth > MAX_DEPTH) throw beyondLimit(`folders nested over ${formatCount(MAX_DEPTH)} deep`);
    if (++this.discovered > MAX_DIRECTORIES) throw beyondLimit(`over ${formatCount(MAX_DIRECTORIES)} folders`);
    this.waiting.add(folder, Turn.Agrees);
  }

  /** Decides whether an entry leads to a directory, and whether this is the time to give it that one. */
  private visit(folder: Folder, turn: Turn): void {
    const { geometry } = this.view;
    const { firstCluster, slot } = folder;
    const parent = folder.parent as Folder;
    if (!isCluster(geometry, firstCluster) || this.ownership.isClaimed(firstCluster)) {
      this.judge(parent, slot, verdictOnTaken(this.view, folder));
      return;
    }
    const dots = readDots(this.view, folder, this.dots);
    const hasDots = dots !== undefined && agreesWith(this.view, folder, dots);
    const due = !hasDots
      ? Turn.Doubtful
      : shortSlot.created.get(dots) === folder.created
        ? Turn.Agrees
        : Turn.OtherTime;
    if (due > turn) {
      this.waiting.add(folder, due);
    } else if (!dots || dotCluster(geometry, dots, 0) === firstCluster || this.looksLikeDirectory(folder)) {
      folder.untidy = dots !== undefined && !hasDots;
      this.enter(folder, hasDots ? DOT_SLOTS : 0, turn);
    } else {
      this.judge(parent, slot, folder.hasSize ? "file" : "no-directory");
    }
  }

  /** Of one without a `.` entry. Zeros pass, unless its entry has a size. */
  private looksLikeDirectory({ firstCluster, hasSize }: Folder): boolean {
    const { view } = this;
    const { bytes } = readRawDirectory(view, firstCluster, clustersFor(view.geometry, SAMPLE_BYTES));
    const { flagged, entryCount } = review(view, bytes.subarray(0, SAMPLE_BYTES));
    const garbage = flagged.filter(({ flags }) => flags & FLAG.garbage).length;
    if (entryCount === 0) this.evidence.undotted++;
    return hasSize ? garbage === 0 && dotCluster(view.geometry, bytes, 1) !== undefined : garbage <= 16 * entryCount;
  }

  /** Claims a directory's chain, and takes note of what is in it. */
  private enter(folder: Folder, firstSlot: number, turn: Turn): void {
    const { view, ownership } = this;
    const { geometry } = view;
    if (!folder.isRoot || geometry.width === 32) {
      const limit = clustersFor(geometry, MAX_DIRECTORY_BYTES);
      const { length, end } = ownership.claimChain(folder.firstCluster, limit);
      folder.clusterCount = length;
      folder.end = end;
    }
    const bytes = this.read(folder);
    const found = review(view, bytes, firstSlot);
    let { flagged } = found;
    if (flagged.some(({ flags }) => flags !== FLAG.directory)) {
      // Clusters past its end mark may be another directory's, which then has the better right to them.
      const perCluster = geometry.clusterSize / SLOT_BYTES;
      if (turn < Turn.RunsOn && flagged.some(({ slot, flags }) => flags & FLAG.pastEnd && slot >= perCluster)) {
        this.shorten(folder, 0);
        this.waiting.add(folder, Turn.RunsOn);
        return;
      }
      flagged = this.withoutForeignClusters(folder, found);
      folder.untidy = true;
    }
    this.folders.push(folder);
    if (folder.isRoot) this.evidence.rootEntries = found.entryCount;
    if (firstSlot > 0) this.evidence.dotted++;
    if (folder.end !== "proper") this.countDamage();
    let hasStale = false;
    for (const { slot, flags, firstCluster } of flagged) {
      if (flags & FLAG.garbage) this.judge(folder, slot, "garbage");
      else if (flags & FLAG.pastEnd) this.judge(folder, slot, "stale");
      else if (flags & FLAG.directory) this.discover(newFolder(firstCluster, { parent: folder, slot, bytes }));
      hasStale ||= (flags & FLAG.pastEnd) !== 0;
    }
    if (hasStale) this.withStale.push(folder);
  }

  /** Where a chain has run on into a file or another directory, it gives up those clusters and their slots. */
  private withoutForeignClusters(folder: Folder, { flagged, entriesEnd }: Review): FlaggedSlot[] {
    const { table, geometry } = this.view;
    if (folder.clusterCount < 2) return flagged;
    const perCluster = geometry.clusterSize / SLOT_BYTES;
    const startsAnother = ({ slot, flags, firstCluster }: FlaggedSlot): boolean =>
      (flags & FLAG.dot) !== 0 &&
      slot > 0 &&
      slot % perCluster === 0 &&
      firstCluster === table.clusterAtIndex(folder.firstCluster, slot / perCluster);
    const used = Math.max(1, Math.ceil(entriesEnd / perCluster)) * perCluster;
    const endsInGarbage = flagged.some(({ slot, flags }) => flags & FLAG.garbage && slot >= used);
    const kept = flagged.find(startsAnother)?.slot ?? (endsInGarbage ? used : undefined);
    if (kept === undefined) return flagged;
    this.shorten(folder, kept / perCluster);
    return flagged.filter(({ slot }) => slot < kept);
  }

  private shorten(folder: Folder, clusterCount: number): void {
    const { table, geometry } = this.view;
    const surplus = folder.clusterCount - clusterCount;
    // Without this, many directories that run into one long chain would each read all of it.
    this.clustersReleased += surplus;
    if (this.clustersReleased > 4 * geometry.clusterCount)
      throw beyondLimit("a tangle of folders in the same clusters");
    this.ownership.release(table.clusterAtIndex(folder.firstCluster, clusterCount), surplus);
    folder.clusterCount = clusterCount;
    folder.end = "limit";
  }

  private read(folder: Folder): Uint8Array {
    try {
      const { bytes, damage } = readFolder(this.view, folder);
      if (damage?.code === "EIO") this.unreadable.set(folder, damage);
      return bytes;
    } catch (error) {
      if (!(error instanceof DiskwrightError && error.code === "EIO")) throw error;
      this.unreadable.set(folder, error);
      return new Uint8Array();
    }
  }

  private judge(folder: Folder, slot: number, verdict: Verdict): void {
    folder.verdicts ??= new Map();
    folder.verdicts.set(slot, verdict);
    folder.untidy = true;
    this.countDamage();
  }

  private countDamage(): void {
    if (++this.evidence.damaged > this.tolerance)
      throw beyondLimit(`over ${formatCount(this.tolerance)} damaged entries`);
  }
}
