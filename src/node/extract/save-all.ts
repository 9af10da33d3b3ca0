// Saves the steps of a walk on the host.
//
// 1. Nothing is written outside the folder: names are made safe, and no link in it is ever followed.
//    Symbolic links are made only when every file is there and the second thread has ended its work.
// 2. Every file is created exclusively. One that replaces another is written beside it first.
// 3. Damage in the image costs only what it touches; the rest is saved, and the loss is named.

import { unlinkSync } from "node:fs";
import { DiskwrightError, hasCode } from "../../base/error.js";
import { type Job, type Progress, startProgress } from "../../base/job.js";
import { MiB } from "../../base/size.js";
import type { Node } from "../../fs/file-system.js";
import type { FileData } from "../../fs/salvage.js";
import { SET_ID } from "../../vfs/permissions.js";
import { hostError } from "../host-error.js";
import type { Place } from "../image-file.js";
import { copyOut, MAX_PLAIN_BYTES, type PlainFiles } from "../threads/copy-out.js";
import { Threads } from "../threads/threads.js";
import { hasPermissions } from "./attributes.js";
import { type FolderOptions, Folders } from "./folders.js";
import { makeHardLink, makeSymbolicLink } from "./links.js";
import type { Replaceable } from "./replaceable.js";
import { saveFile } from "./save-file.js";
import { ALIKE, existing, type HostStep, TWIN, underSpareName } from "./steps.js";
import type { Survey } from "./survey.js";

export interface ExtractResult {
  files: number;
  directories: number;
  bytes: number;
  /** What could not be saved whole or under its own name. */
  problems: string[];
  /** Symbolic links. It and the next are absent where the volume can hold none. */
  links?: number;
  /** What was left out on purpose: device nodes, and set-ID bits that were not asked for. */
  skipped?: string[];
}

/** Failures that concern one name. Any other, such as a full disk, would only come again. */
const NAME_FAILURES = ["EEXIST", "ENAMETOOLONG", "EINVAL", "EILSEQ", "EISDIR", "EACCES", "EPERM", "EBUSY"];
/** How a host says that it has no links, or no more of them. */
const LINK_FAILURES = ["ENOTSUP", "ENOSYS", "EMLINK", "EXDEV"];
const TASK_LIMIT = { files: 128, bytes: 4 * MiB };
/** How many files may wait for the careful path before the plain ones pause. */
const MAX_WAITING = 1024;

/** What is to be saved. */
export interface Source {
  /** `descend` is asked after each `enter` step. */
  steps(descend: () => boolean): Generator<HostStep, void>;
  dataOf(file: Node): FileData;
  /** Told of each directory, and of each file that is not contiguous, once it is on the host. */
  saved?(node: Node, hostPath: string): void;
}

export interface SaveOptions extends FolderOptions {
  /** Called for each problem that lies in the volume, and not with the host. */
  onDamage?: (() => void) | undefined;
}

/** A step without the names of its folder, which must not be kept for every folder until the end. */
type Placed = Pick<HostStep, "step" | "hostPath">;

interface FileStep {
  at: HostStep;
  data: FileData;
}

interface Task {
  steps: FileStep[];
  files: PlainFiles;
}

function describeSpecial({ type, device }: Node): string {
  return `the ${type.replace("-", " ")}${device ? ` ${device.major}, ${device.minor}` : ""}`;
}

class Extraction {
  readonly result: ExtractResult = { files: 0, directories: 0, bytes: 0, problems: [] };
  private readonly place: Place;
  private readonly source: Source;
  private readonly replaceable: Replaceable;
  private readonly options: SaveOptions;
  private readonly folders: Folders;
  private readonly progress: Progress;
  private readonly steps: Generator<HostStep, void>;
  /** Files that are large, in pieces, damaged, renamed or in the way of something. */
  private readonly careful: FileStep[] = [];
  private readonly finishedDirectories: Placed[] = [];
  /** By node, for files with several names: where the first went, once it is there whole. */
  private readonly originals = new Map<number, string | undefined>();
  /** Those of them that damage has touched, with the path at which that was reported. */
  private readonly flawed = new Map<number, string>();
  private readonly furtherNames: HostStep[] = [];
  private readonly symbolicLinks: HostStep[] = [];
  private readonly skipped: string[] = [];
  private linkCount = 0;
  private entered = true;
  private walked = false;

  constructor(place: Place, source: Source, { files, bytes, replaceable }: Survey, options: SaveOptions) {
    this.options = options;
    this.folders = new Folders(options);
    this.place = place;
    this.source = source;
    this.replaceable = replaceable;
    this.progress = startProgress("copy", files, bytes);
    this.steps = source.steps(() => this.entered);
  }

  *run(threads: Threads): Job<void> {
    const { progress } = this;
    while (!this.walked) {
      yield* threads.share<Task, number[]>(
        {
          name: "copyOut",
          next: () => this.nextTask(),
          pack: ({ files }) => files,
          here: ({ files }) => copyOut(files),
          done: (task, failed) => {
            this.finishTask(task, new Set(failed));
            threads.expect({ files: progress.files, bytes: 0 });
          },
        },
        progress,
      );
      for (const file of this.careful.splice(0)) yield* this.saveCarefully(file);
    }
    for (const name of this.furtherNames) yield* this.saveFurtherName(name);
    for (const link of this.symbolicLinks) {
      this.saveSymbolicLink(link);
      yield progress;
    }
    for (const directory of this.finishedDirectories) {
      for (const problem of this.folders.finish(directory.hostPath, directory.step.location.node))
        this.report(directory, problem);
    }
    this.result.problems.sort();
    if (this.place.volume.fs.readLink)
      Object.assign(this.result, { links: this.linkCount, skipped: this.skipped.sort() });
  }

  /** Walks on, making directories, until it has a batch of plain files. */
  private nextTask(): Task | undefined {
    const steps: FileStep[] = [];
    const files: PlainFiles = {
      descriptor: this.place.file.device?.openDescriptor() ?? -1,
      paths: "",
      byteOffsets: [],
      sizes: [],
      times: [],
      modes: [],
      accessTimes: [],
    };
    for (
      let bytes = 0;
      steps.length < TASK_LIMIT.files && bytes < TASK_LIMIT.bytes && this.careful.length < MAX_WAITING;
    ) {
      const { value: next } = this.steps.next();
      this.walked = !next;
      if (!next) break;
      const file = this.visit(next);
      if (!file) continue;
      const { node } = next.step.location;
      const { size, modified } = node;
      steps.push(file);
      files.byteOffsets.push(this.place.volume.byteOffset + (file.data.contiguousAt as number));
      files.sizes.push(size);
      files.times.push(modified / 1000);
      if (hasPermissions(node)) {
        files.modes.push(node.mode);
        files.accessTimes.push(node.accessed / 1000);
      }
      bytes += size;
    }
    files.paths = steps.map(({ at }) => at.hostPath).join("\0");
    return steps.length > 0 ? { steps, files } : undefined;
  }

  /** Deals with a step, unless it is a plain file: then it returns that. */
  private visit(next: HostStep): FileStep | undefined {
    const { step } = next;
    const { node } = step.location;
    if (node.mode & SET_ID && !this.options.setId && step.kind === (node.type === "file" ? "file" : "leave"))
      this.skip(next, `saved without the set-ID bits of its mode ${node.mode.toString(8)}; --set-id keeps them`);
    if (step.kind === "damage") this.reportDamage(next, step.error.reason);
    else if (step.kind === "enter") this.entered = this.makeDirectory(next);
    else if (step.kind === "leave") this.finishedDirectories.push({ step, hostPath: next.hostPath });
    else if (node.type === "symlink") this.symbolicLinks.push(next);
    else if (node.type !== "file") this.skip(next, `${describeSpecial(node)} was not made`);
    else if (this.originals.has(node.id)) this.furtherNames.push(next);
    else {
      if ((node.linkCount ?? 1) > 1) this.originals.set(node.id, undefined);
      const file = { at: next, data: this.source.dataOf(node) };
      if (this.isPlain(file)) return file;
      this.careful.push(file);
    }
    return undefined;
  }

  private isPlain({ at: { step, hostPath, renamed }, data }: FileStep): boolean {
    const { node } = step.location;
    if (!this.place.file.device || renamed || node.size > MAX_PLAIN_BYTES) return false;
    if (this.options.owners || node.mode & SET_ID || this.originals.has(node.id)) return false;
    return data.contiguousAt !== undefined && !this.replaceable.has(hostPath);
  }

  private finishTask({ steps, files }: Task, failed: Set<number>): void {
    for (let index = 0; index < steps.length; index++) {
      const size = files.sizes[index] as number;
      if (failed.has(index)) {
        this.careful.push(steps[index] as FileStep);
      } else {
        this.result.files++;
        this.result.bytes += size;
        this.progress.files++;
        this.progress.bytes += size;
      }
    }
  }

  private makeDirectory(next: HostStep): boolean {
    const { hostPath } = next;
    try {
      if (this.replaceable.take(hostPath) && !existing(hostPath)?.isDirectory()) unlinkSync(hostPath);
      this.folders.make(hostPath, next.step.location.node);
    } catch (error) {
      this.reportFailure(next, "not saved", error);
      return false;
    }
    this.result.directories++;
    this.source.saved?.(next.step.location.node, hostPath);
    this.reportRenaming(next);
    return true;
  }

  private *saveCarefully({ at: file, data }: FileStep, replace = this.replaceable.take(file.hostPath)): Job<void> {
    const { node } = file.step.location;
    try {
      const {
        path,
        problem,
        refusals = [],
      } = yield* saveFile(this.place, file, data, { ...this.options, replace }, this.progress);
      for (const refusal of refusals) this.report(file, refusal);
      if (path !== undefined) this.source.saved?.(node, path);
      if ((problem || data.doubt) && this.originals.has(node.id)) this.flawed.set(node.id, file.step.location.path);
      if (problem) {
        this.reportDamage(file, data.doubt ? `${data.doubt}; ${problem}` : problem);
      } else {
        this.result.files++;
        this.result.bytes += node.size;
        if (this.originals.has(node.id) && !data.doubt) this.originals.set(node.id, path);
        if (data.doubt) this.reportDamage(file, `${data.doubt}; saved${path === file.hostPath ? "" : ` as ${path}`}`);
        this.reportRenaming(file);
      }
    } catch (error) {
      // Only the host knows all that it takes for one name: a Linux folder may ignore case, and Windows adds short names.
      if (hasCode(error, "EEXIST") && existing(file.hostPath))
        return yield* this.saveCarefully({ at: { ...underSpareName(file), renamed: ALIKE }, data }, false);
      this.reportFailure(file, "not saved", error);
    }
    this.progress.files++;
    yield this.progress;
  }

  /** As a hard link, or else as a file of its own. */
  private *saveFurtherName(name: HostStep): Job<void> {
    const { node } = name.step.location;
    const flawed = this.flawed.get(node.id);
    if (flawed !== undefined) return this.report(name, `is another name of ${flawed}; not saved`);
    const original = this.originals.get(node.id);
    const replace = this.replaceable.take(name.hostPath);
    if (original !== undefined) {
      try {
        makeHardLink(original, name.hostPath, replace);
        this.reportRenaming(name);
        for (const totals of [this.result, this.progress]) {
          totals.files++;
          totals.bytes += node.size;
        }
        return yield this.progress;
      } catch (error) {
        this.reportFailure(name, `not made a hard link to ${original}`, error, LINK_FAILURES);
      }
    }
    yield* this.saveCarefully({ at: name, data: this.source.dataOf(node) }, replace);
  }

  private saveSymbolicLink(link: HostStep): void {
    const { hostPath } = link;
    const { node } = link.step.location;
    let target: string | undefined;
    try {
      target = this.place.volume.fs.readLink?.(node) ?? "";
      const refusals = makeSymbolicLink(target, node, hostPath, this.replaceable.take(hostPath), this.options);
      for (const refusal of refusals) this.report(link, refusal);
      this.linkCount++;
      this.reportRenaming(link);
    } catch (error) {
      if (target === undefined && error instanceof DiskwrightError) this.report(link, `${error.reason}; not made`);
      else this.reportFailure(link, `the symbolic link to ${target} was not made`, error, LINK_FAILURES);
    }
  }

  private skip({ step }: Placed, what: string): void {
    this.skipped.push(`${step.location.path}: ${what}`);
  }

  private report({ step }: Placed, what: string): void {
    this.result.problems.push(`${step.location.path}: ${what}`);
  }

  private reportDamage(at: Placed, what: string): void {
    this.report(at, what);
    this.options.onDamage?.();
  }

  private reportRenaming(next: HostStep): void {
    if (next.renamed) this.report(next, `${next.renamed}; saved as ${next.hostPath}`);
    if (next.renamed === TWIN) this.options.onDamage?.();
  }

  private reportFailure(next: Placed, outcome: string, error: unknown, further: readonly string[] = []): void {
    const failure = hostError(error, "extract", next.hostPath);
    if (!(failure instanceof DiskwrightError) || !hasCode(failure, ...NAME_FAILURES, ...further)) throw failure;
    this.report(next, `${outcome}: ${failure.code === "EEXIST" ? ALIKE : failure.reason}`);
  }
}

/** Saves what `survey` has looked over. Its folders must exist. */
export function* saveAll(place: Place, source: Source, found: Survey, options: SaveOptions = {}): Job<ExtractResult> {
  const extraction = new Extraction(place, source, found, options);
  const threads = new Threads();
  try {
    yield* extraction.run(threads);
  } finally {
    threads.stop();
  }
  return extraction.result;
}
