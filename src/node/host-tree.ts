// Reads a folder of the host as content for a volume.

import { lstatSync, statSync } from "node:fs";
import { basename } from "node:path";
import { DiskwrightError } from "../base/error.js";
import { type Job, type Progress, startProgress } from "../base/job.js";
import type { PosixOptions, SourceDirectory, SourceNode } from "../fs/source.js";
import type { Content } from "../image/build/plan.js";
import { type FileIdentity, identified, sameFile } from "./file-key.js";
import { FACTS, type FolderListing, inspect, inspectFurther, listFolders } from "./folder-listing.js";
import { type PosixFacts, permissionsOf, posixFactsOf } from "./host-attributes.js";
import { onHost } from "./host-error.js";
import { HostFile } from "./host-file.js";
import { composed, storedName } from "./host-name.js";
import { withSeparator } from "./host-path.js";
import type { Threads } from "./threads/threads.js";

export interface ScanOptions {
  /** Later modification times become this one. */
  latestTime?: number | undefined;
  /** The image that is being written, which is left out. */
  output?: FileIdentity | undefined;
  /** The folder that the image is written to. Each build changes its time, so it gets the earliest. */
  outputFolder?: FileIdentity | undefined;
  /** The block map that is written with the image, and its folder. They are treated in the same way. */
  blockMap?: { existing: FileIdentity | undefined; folder: FileIdentity | undefined } | undefined;
  /** For a file system that holds modes, links and device nodes. Without it, links are followed. */
  posix?: PosixOptions | undefined;
  /** Gets the paths whose names are stored with an accent apart from its letter. */
  decomposed?: string[] | undefined;
}

interface Unread {
  directory: SourceDirectory;
  identity: FileIdentity;
  parent: Unread | undefined;
}

const FOLDERS_PER_TASK = 8;

function leadsBack(identity: FileIdentity, parent: Unread | undefined): boolean {
  return parent !== undefined && (sameFile(identity, parent.identity) || leadsBack(identity, parent.parent));
}

function isAmong(identity: FileIdentity, others: readonly FileIdentity[]): boolean {
  return others.some((other) => sameFile(identity, other));
}

function identityAt(facts: Float64Array, at: number, path: string): FileIdentity {
  return { dev: facts[at + FACTS.dev] as number, ino: facts[at + FACTS.ino] as number, path };
}

/** `node` is what a file system without such facts would get. */
function withFacts(node: SourceNode, facts: PosixFacts, options: PosixOptions): SourceNode {
  const permissions = permissionsOf(facts, options);
  if (facts.special)
    return { name: node.name, origin: node.origin, modified: node.modified, ...permissions, ...facts.special };
  // One folder may go in twice, with different owners.
  if (facts.linkKey && node.type === "file") node.linkKey = `${facts.linkKey}:${options.uid}:${options.gid}`;
  return Object.assign(node, permissions);
}

class Scanner {
  readonly problems: string[] = [];
  readonly progress: Progress = startProgress("scan");
  private readonly unread: Unread[] = [];
  private readonly latestTime: number;
  private readonly outputFolders: FileIdentity[];
  private readonly outputs: FileIdentity[];
  private readonly posix: PosixOptions | undefined;
  private readonly decomposed: string[] | undefined;

  constructor({
    latestTime = Number.POSITIVE_INFINITY,
    output,
    outputFolder,
    blockMap,
    posix,
    decomposed,
  }: ScanOptions) {
    this.decomposed = decomposed;
    this.posix = posix;
    this.outputFolders = [outputFolder, blockMap?.folder].filter((folder) => folder !== undefined);
    this.latestTime = latestTime;
    this.outputs = [output, blockMap?.existing].filter((file) => file !== undefined);
  }

  /** The directory's children are filled in later. */
  addDirectory(
    name: string,
    origin: string,
    hostTime: number,
    identity: FileIdentity,
    parent?: Unread,
  ): SourceDirectory {
    const modified = isAmong(identity, this.outputFolders) ? 0 : Math.min(Math.floor(hostTime), this.latestTime);
    const directory: SourceDirectory = { type: "directory", name, origin, modified, children: [] };
    this.unread.push({ directory, identity, parent });
    return directory;
  }

  /** While few folders are known, each is a task of its own, so that both threads get some. */
  nextTask(): Unread[] | undefined {
    const count = Math.min(FOLDERS_PER_TASK, Math.ceil(this.unread.length / 4));
    return count > 0 ? this.unread.splice(-count) : undefined;
  }

  take(parent: Unread, { names, facts, posix, problems }: FolderListing): void {
    const { children, origin } = parent.directory;
    const { outputs, progress } = this;
    const folder = { prefix: withSeparator(origin), latestTime: this.latestTime };
    for (const problem of problems) this.problems.push(problem);
    const hasAccents = /[^\0-\u02ff]/.test(names);
    // A callback, not a loop: V8 would compile a loop here three times over, with all that it calls.
    (names === "" ? [] : names.split("\0")).forEach((hostName, index) => {
      const name = hasAccents ? this.nameFor(folder.prefix, hostName) : hostName;
      const at = index * FACTS.count;
      const size = facts[at + FACTS.size] as number;
      const hostTime = facts[at + FACTS.mtimeMs] as number;
      const count = children.length;
      if (size < 0) {
        this.takeDirectory(parent, name, hostTime, identityAt(facts, at, folder.prefix + hostName));
      } else if (outputs.length === 0 || !isAmong(identityAt(facts, at, folder.prefix + hostName), outputs)) {
        const file = new HostFile(folder, hostName, size, hostTime, facts[at + FACTS.ctimeMs], name);
        children.push(file);
        progress.bytes += file.size;
        progress.files++;
      }
      if (this.posix && children.length > count)
        children[count] = withFacts(children[count] as SourceNode, posix[index] as PosixFacts, this.posix);
    });
  }

  private nameFor(prefix: string, hostName: string): string {
    const name = storedName(hostName);
    if (composed(name) !== name) this.decomposed?.push(prefix + hostName);
    return name;
  }

  private takeDirectory(parent: Unread, name: string, hostTime: number, identity: FileIdentity): void {
    const origin = identity.path;
    if (leadsBack(identity, parent))
      this.problems.push(`${origin} is a symbolic link that loops: it leads to a folder that contains it`);
    else parent.directory.children.push(this.addDirectory(name, origin, hostTime, identity, parent));
  }
}

export function* scanFolder(path: string, threads: Threads, options: ScanOptions = {}): Job<Content> {
  const stats = onHost("scan", path, () => statSync(path));
  if (!stats.isDirectory()) throw new DiskwrightError("ENOTDIR", "is not a folder", { operation: "scan", path });
  const scanner = new Scanner(options);
  const tree = scanner.addDirectory("", path, stats.mtimeMs, identified(path, stats));
  if (options.posix) withFacts(tree, posixFactsOf(path, stats), options.posix);
  const posix = options.posix !== undefined;
  const pathsOf = (folders: Unread[]) => ({ folders: folders.map(({ directory }) => directory.origin), posix });
  yield* threads.share<Unread[], FolderListing[]>(
    {
      name: "listFolders",
      next: () => scanner.nextTask(),
      pack: pathsOf,
      here: (folders) => listFolders(pathsOf(folders)),
      done(folders, listings) {
        for (const [index, folder] of folders.entries()) scanner.take(folder, listings[index] as FolderListing);
        threads.expect(scanner.progress);
      },
    },
    scanner.progress,
  );
  return { tree, problems: scanner.problems.sort() };
}

/**
 * Something that the user named. What cannot be read below a folder goes to `problems`. As with cp(1),
 * only a `recursive` scan takes a link or a device for itself.
 */
export function* scanPath(
  path: string,
  threads: Threads,
  options: ScanOptions,
  problems: string[],
  recursive: boolean,
  beforeFolder: () => void,
): Job<SourceNode> {
  onHost("scan", path, () => lstatSync(path));
  const stats = inspect(path, recursive && options.posix !== undefined);
  if (typeof stats === "string") throw new DiskwrightError("EINVAL", stats, { operation: "scan" });
  if (!stats.isDirectory()) {
    if (sameFile(identified(path, stats), options.output))
      throw new DiskwrightError("EINVAL", "an image cannot be copied into itself", { operation: "scan", path });
    const file = HostFile.at(path, storedName(basename(path)), stats, options.latestTime);
    if (!options.posix) return file;
    const facts = inspectFurther(path, stats);
    if (typeof facts === "string") throw new DiskwrightError("EINVAL", facts, { operation: "scan" });
    return withFacts(file, facts, options.posix);
  }
  beforeFolder();
  const content = yield* scanFolder(path, threads, options);
  for (const problem of content.problems) problems.push(problem);
  return content.tree;
}
