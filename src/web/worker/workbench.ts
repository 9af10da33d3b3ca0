// All that the page can ask of the worker.
//
// 1. Requests run one after another, so none sees another half done.
// 2. The shell has caches of its own. It is synced before each request, and ended before each change.

import { DiskwrightError, hasCode } from "../../base/error.js";
import { type Job, type JobOptions, type Progress, runJob } from "../../base/job.js";
import { counted } from "../../base/size.js";
import { failuresOf } from "../../base/steps.js";
import { type CheckReport, checkDevice } from "../../image/check/check.js";
import { examineStart } from "../../image/check/start.js";
import { describeVolume, verdictOf } from "../../image/check/wording.js";
import type { Volume } from "../../image/disk-image.js";
import type { Location } from "../../vfs/path.js";
import { type BuildOptions, buildImage, type Layout } from "../build-image.js";
import type { FolderEntry } from "../folder.js";
import { zeroBlob } from "./blob-store.js";
import {
  blobOf,
  type EntryId,
  entriesIn,
  type Folder,
  folderAt,
  listFolder,
  type Preview,
  previewOf,
} from "./browsing.js";
import { addEntries, clashesOf, makeEntry, removeEntries, renameEntry, type Site, saveText } from "./editing.js";
import { type MapPicture, type Owners, ownersOfCell, ownersOfPlace, pictureOf } from "./mapping.js";
import { sampleLayout } from "./sample.js";
import { ShellSession } from "./shell-session.js";
import { type Summary, summarise, type VolumeId } from "./summary.js";
import { unpacked } from "./unpacking.js";
import { WorkingCopy } from "./working-copy.js";

export interface Listener {
  /** `isNew` for another image than before. */
  changed(summary: Summary, isNew: boolean): unknown;
  progress(progress: Progress): unknown;
  shellOutput(bytes: Uint8Array): unknown;
  shellEnded(): unknown;
}

export interface FolderId {
  volume: VolumeId;
  names: string[];
}

export interface Verdict extends CheckReport {
  verdict: string;
  /** What each volume holds, in the order of `volumes`. */
  contents: string[];
}

/** The page hears of the shell's changes once it has been silent for so long. */
const QUIET_MILLISECONDS = 150;
const SHELL_STEP = "Changes in the shell";

export class Workbench {
  private readonly listener: Listener;
  private current: WorkingCopy | undefined;
  private shell: ShellSession | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private controller = new AbortController();
  private quietTimer: ReturnType<typeof setTimeout> | undefined;
  /** The image, and how long its history was, when the page last heard of it. */
  private told: { copy: WorkingCopy; stepCount: number; isSaved: boolean } | undefined;

  constructor(listener: Listener) {
    this.listener = listener;
  }

  /** Stops the request that is running, and those that wait for it. */
  cancel(): void {
    this.controller.abort(new DiskwrightError("ECANCELED", "cancelled; nothing was changed"));
    this.controller = new AbortController();
  }

  /** If it fails, the image that was open stays open. So it is with the next two. */
  open(file: File): Promise<void> {
    return this.inTurn(async (job) => {
      const { name, blob } = await unpacked(file, job);
      const copy = new WorkingCopy(name, blob);
      // Throws unless it is an image, or what is left of one.
      examineStart(copy.device, name, {});
      this.replace(copy, true);
    });
  }

  /** Gives the warnings. */
  build(
    name: string,
    layout: Layout,
    settings: Pick<BuildOptions, "byteOrder" | "sourceDateEpoch">,
  ): Promise<string[]> {
    return this.inTurn((job) => this.buildNew(name, layout, { ...job, ...settings }, false));
  }

  openSample(): Promise<unknown> {
    return this.inTurn(async (job) => this.buildNew("sample.img", await sampleLayout(), job, true));
  }

  download(): Promise<{ name: string; blob: Blob }> {
    return this.inTurn(() => {
      this.requireIdleShell();
      const blob = this.copy.toBlob();
      this.copy.markSaved();
      return { name: this.copy.downloadName, blob };
    });
  }

  /** Ends after the requests before it, by when the page has heard of every change. */
  settle(): Promise<void> {
    return this.inTurn(() => undefined);
  }

  /** `stepCount` is the length of the history that the user saw. There is no redo, so no other step may go. */
  undo(stepCount: number): Promise<void> {
    return this.inTurn(() => {
      this.requireIdleShell();
      if (this.copy.history.length !== stepCount)
        throw new DiskwrightError("EBUSY", "another change came in between, so nothing was undone");
      // Its end may add a step.
      this.endShell();
      while (this.copy.history.length >= Math.max(1, stepCount)) this.copy.undo();
    });
  }

  list(id: FolderId): Promise<Folder> {
    return this.inTurn(() => listFolder(this.volume(id.volume), this.site(id).folder));
  }

  preview(id: FolderId, entry: EntryId): Promise<Preview> {
    return this.inTurn(() => previewOf(this.volume(id.volume), this.entry(id, entry)));
  }

  readFile(id: FolderId, entry: EntryId): Promise<Blob> {
    return this.reading(() => blobOf(this.volume(id.volume), this.entry(id, entry)));
  }

  clashes(id: FolderId, entries: FolderEntry[]): Promise<string[]> {
    return this.inTurn(() => clashesOf(this.site(id), entries));
  }

  add(id: FolderId, entries: FolderEntry[]): Promise<void> {
    const tops = new Set(entries.map(({ path }) => path.split("/")[0]));
    const what = tops.size === 1 ? [...tops][0] : counted(tops.size, "item");
    return this.changing(`Add ${what}`, (job) => runJob(addEntries(this.site(id), entries), job));
  }

  make(id: FolderId, name: string, type: "file" | "directory"): Promise<void> {
    return this.changing(`Create ${name}`, (job) => runJob(makeEntry(this.site(id), name, type), job));
  }

  rename(id: FolderId, entry: EntryId, name: string): Promise<void> {
    return this.changing(`Rename ${entry.name}`, () => renameEntry(this.site(id), this.entry(id, entry), name));
  }

  remove(id: FolderId, entries: EntryId[]): Promise<void> {
    return this.changing(
      `Delete ${entries.length === 1 ? entries[0]?.name : counted(entries.length, "item")}`,
      (job) => {
        const site = this.site(id);
        return runJob(removeEntries(site, entriesIn(site.volume, site.folder, entries)), job);
      },
    );
  }

  saveText(id: FolderId, entry: EntryId, text: string): Promise<void> {
    return this.changing(`Edit ${entry.name}`, () => saveText(this.site(id), this.entry(id, entry), text));
  }

  map(): Promise<MapPicture> {
    return this.reading(() => pictureOf(this.copy.image, this.copy.byteLength));
  }

  ownersOfCell(volume: VolumeId, start: number, end: number): Promise<Owners> {
    return this.reading(() => ownersOfCell(this.copy.image, this.volume(volume), start, end));
  }

  ownersOfPlace(text: string): Promise<Owners> {
    return this.reading(() => ownersOfPlace(this.copy.image, text));
  }

  check(target: string | undefined): Promise<Verdict> {
    return this.reading(() => this.examine(target, false));
  }

  repair(target: string | undefined): Promise<Verdict> {
    return this.changing("Repair", (job) => runJob(this.examine(target, true), job));
  }

  startShell(columns: number): Promise<void> {
    return this.inTurn(() => {
      if (this.shell) return;
      const shell = new ShellSession(this.copy, columns, (bytes) => {
        clearTimeout(this.quietTimer);
        this.quietTimer = setTimeout(() => this.inShell(() => undefined), QUIET_MILLISECONDS);
        return this.listener.shellOutput(bytes);
      });
      this.shell = shell;
      void shell.session.finished.then(() => this.inShell(() => this.shell === shell && this.endShell()));
    });
  }

  type(text: string): void {
    this.inShell(() => this.shell?.type(text));
  }

  resizeShell(columns: number): void {
    this.inShell(() => this.shell?.session.resize(columns));
  }

  private get copy(): WorkingCopy {
    if (!this.current) throw new DiskwrightError("EBADF", "no image is open");
    return this.current;
  }

  private volume(id: VolumeId): Volume {
    return this.copy.image.volume(id ?? undefined);
  }

  private site(id: FolderId): Site {
    const volume = this.volume(id.volume);
    return { image: this.copy.image, volume, folder: folderAt(volume, id.names) };
  }

  private entry(id: FolderId, entry: EntryId): Location {
    const { volume, folder } = this.site(id);
    return entriesIn(volume, folder, [entry])[0] as Location;
  }

  private *examine(target: string | undefined, repair: boolean): Job<Verdict> {
    const { device, name } = this.copy;
    const { mark } = device;
    const report = yield* checkDevice(device, name, { target, repair });
    const verdict = verdictOf({ ...report, changed: device.mark !== mark }, { repair, repairOption: "a repair" });
    return { ...report, verdict, contents: report.volumes.map(describeVolume) };
  }

  private async buildNew(name: string, layout: Layout, options: BuildOptions, isSaved: boolean): Promise<string[]> {
    let copy: WorkingCopy | undefined;
    const create = (bytes: number): WorkingCopy["device"] => {
      copy = new WorkingCopy(name, zeroBlob(bytes));
      return copy.device;
    };
    const { warnings } = await buildImage(create, layout, options);
    this.replace(copy as WorkingCopy, isSaved);
    return warnings;
  }

  private replace(copy: WorkingCopy, isSaved: boolean): void {
    this.endShell();
    copy.startHistory({ isSaved });
    this.current = copy;
  }

  private requireIdleShell(): void {
    if (this.shell?.session.awaitsUser === false)
      throw new DiskwrightError("EBUSY", "a command is still running in the shell; wait, or stop it with Ctrl-C");
  }

  private endShell(): void {
    const { shell } = this;
    if (!shell) return;
    this.shell = undefined;
    this.listener.shellEnded();
    // It has just been synced. What is left is to free files that were removed while open.
    const failures = failuresOf([() => shell.close()]);
    this.copy.record(SHELL_STEP);
    if (failures.length > 0) throw failures[0];
  }

  /** Nobody waits for these, so a failure goes to the terminal. */
  private inShell(work: () => unknown): void {
    this.inTurn(work).catch((error: Error) => {
      if (!hasCode(error, "ECANCELED")) this.listener.shellOutput(new TextEncoder().encode(`\r\n${error.message}\r\n`));
    });
  }

  private reading<Result>(start: () => Job<Result>): Promise<Result> {
    return this.inTurn(async (job) => {
      this.requireIdleShell();
      const { mark } = this.copy.device;
      const result = await runJob(start(), job);
      if (this.copy.device.mark === mark) return result;
      throw new DiskwrightError("EBUSY", "the shell changed the image in the meantime; try again");
    });
  }

  private changing<Result>(label: string, work: (job: JobOptions) => Result | Promise<Result>): Promise<Result> {
    return this.inTurn((job) => {
      this.requireIdleShell();
      this.endShell();
      return this.copy.change(label, () => work(job));
    });
  }

  private inTurn<Result>(work: (job: JobOptions) => Result | Promise<Result>): Promise<Result> {
    const { signal } = this.controller;
    const result = this.queue.then(async () => {
      try {
        signal.throwIfAborted();
        await this.syncShell();
        return await work({ signal, onProgress: (progress) => void this.listener.progress(progress) });
      } finally {
        await this.tell();
      }
    });
    this.queue = result.catch(() => undefined);
    return result;
  }

  /** A shell whose changes cannot be stored is given up with them, or it would fail every request from then on. */
  private async syncShell(): Promise<void> {
    const { shell } = this;
    if (!shell) return;
    await this.copy.change(SHELL_STEP, () => {
      try {
        shell.sync();
      } catch (error) {
        this.shell = undefined;
        failuresOf([() => shell.close()]);
        this.listener.shellEnded();
        throw error;
      }
    });
  }

  private async tell(): Promise<void> {
    const { current: copy, told } = this;
    if (!copy) return;
    const [stepCount, { isSaved }] = [copy.history.length, copy];
    if (told?.copy === copy && told.stepCount === stepCount && told.isSaved === isSaved) return;
    this.told = { copy, stepCount, isSaved };
    await this.listener.changed(summarise(copy), told?.copy !== copy);
  }
}
