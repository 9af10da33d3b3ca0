// Finds on the host everything that a layout names. What cannot be read is reported, and the search goes on.

import { DiskwrightError } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import { FILE_SYSTEM_NAMES, fileSystemNamed } from "../../fs/registry.js";
import {
  type ContentRules,
  emptyDirectory,
  type PosixOptions,
  type SourceDirectory,
  type SourceFile,
  type SourceNode,
} from "../../fs/source.js";
import type { EnvironmentOptions } from "../environment.js";
import { type Amendments, amend } from "./amendments.js";
import type { FileContent, FileEntry, Layout, PartitionLayout } from "./layout.js";
import type { LayoutReport, Place } from "./layout-report.js";
import { bytesFile, type NamedNode, namesIn, withNamedFiles } from "./named-files.js";
import { fileSystemOf, type PartitionContent } from "./partition-draft.js";
import type { Content, LayoutContent } from "./plan.js";
import { type ReadyVolume, surveyVolume } from "./ready-volume.js";

/** A path in Node, an object in a browser. A host only ever gets those that its own `SourceCheck` let through. */
type HostSource = string | object;

/** Where a layout's files and folders are. `posix` is absent for a file system without modes and owners. */
export interface ContentHost {
  /** Later modification times become this one. */
  readonly latestTime: number | undefined;
  isFolder(source: HostSource): boolean;
  folder(source: HostSource, posix: PosixOptions | undefined): Job<Content>;
  /** To be stored as `name`. */
  file(source: HostSource, name: string, posix?: PosixOptions): SourceFile;
  /** Without the way to it. */
  nameOf(source: HostSource): string;
}

export interface GatherSettings {
  host: ContentHost;
  sectorSize: number;
  environment: EnvironmentOptions;
  report: LayoutReport;
}

const PERMISSION_KEYS = ["mode", "uid", "gid"] as const;
const POSIX_KEYS = [...PERMISSION_KEYS, "symlink", "hardlink", "device"] as const;

/** What goes for one partition. */
interface Volume extends Amendments {
  rules: ContentRules;
  posix: PosixOptions | undefined;
}

/** `checkLayout` has made every description a plain object. */
function isEntry(content: FileContent): content is FileEntry {
  return Object.getPrototypeOf(content) === Object.prototype;
}

function isOnHost(source: FileEntry["from"]): source is string {
  return source !== undefined && !(source instanceof Uint8Array);
}

class Gatherer {
  private readonly settings: GatherSettings;
  private readonly host: ContentHost;
  private readonly report: LayoutReport;
  /** Of what has no time of its own. Never the clock's, so that the same layout gives the same bytes. */
  private readonly inlineTime: number;
  /** Of the partition at hand. */
  private whole = true;

  constructor(settings: GatherSettings) {
    this.settings = settings;
    this.host = settings.host;
    this.report = settings.report;
    this.inlineTime = settings.host.latestTime ?? 0;
  }

  *partition(layout: PartitionLayout, place: Place): Job<PartitionContent> {
    const { from, files = {}, image, preserve } = layout;
    // The planner reports a name that is none.
    const rules = fileSystemNamed(FILE_SYSTEM_NAMES.find((name) => name === fileSystemOf(layout)) ?? "fat").content;
    const posix = rules.posix ? { preserve } : undefined;
    const volume: Volume = { rules, posix, links: [], stated: [] };
    if (preserve && !rules.posix) this.refusePosix([...place, "preserve"], "preserve");
    this.whole = true;
    const base = from === undefined ? undefined : yield* this.folder(from, [...place, "from"], posix);
    // The folder stands for its contents, and a temporary one is closed to all but its owner.
    if (base && !preserve) base.mode = undefined;
    const entries: NamedNode[] = [];
    for (const [path, content] of files instanceof Map ? files : Object.entries(files))
      if (!(yield* this.addEntry(path, content, [...place, "files", path], volume, entries))) this.whole = false;
    const tree = withNamedFiles(
      base ?? emptyDirectory("", this.inlineTime),
      entries,
      this.inlineTime,
      rules,
      this.report,
    );
    if (this.whole) amend(tree, volume, rules, this.report);
    const ready = image === undefined ? undefined : this.readyVolume(image, [...place, "image"]);
    return { tree, ready, whole: this.whole };
  }

  /** A file to be copied as it is. An empty one is mostly what a failed step of a build left. */
  payload(source: HostSource, place: Place): SourceFile | undefined {
    return this.report.attempt(place, () => {
      const file =
        source instanceof Uint8Array ? bytesFile("", "the data", source, this.inlineTime) : this.host.file(source, "");
      if (file.size === 0) throw new DiskwrightError("EINVAL", `${file.origin} is empty, so there is nothing to copy`);
      return file;
    });
  }

  private readyVolume(source: HostSource, place: Place): ReadyVolume | undefined {
    const { sectorSize, environment } = this.settings;
    const file = this.payload(source, place);
    const ready = file && this.report.attempt(place, () => surveyVolume(file, sectorSize, environment));
    if (ready?.doubt) this.report.warn(place, ready.doubt);
    return ready;
  }

  private *folder(source: HostSource, place: Place, posix: PosixOptions | undefined): Job<SourceDirectory | undefined> {
    try {
      const { tree, problems } = yield* this.host.folder(source, posix);
      this.report.cannotStore(place, problems);
      if (problems.length > 0) this.whole = false;
      return tree;
    } catch (error) {
      this.whole = false;
      return this.report.add(place, error);
    }
  }

  private refusePosix(place: Place, key: string): undefined {
    const what = "modes, owners, links and device nodes";
    return this.report.refuse(place, `${this.report.nameOfKey(key)} needs a file system with ${what}; use --fs rfs`);
  }

  /** Returns whether it could. */
  private *addEntry(
    path: string,
    content: FileContent,
    place: Place,
    volume: Volume,
    entries: NamedNode[],
  ): Job<boolean | undefined> {
    const entry: FileEntry = isEntry(content) ? content : { from: content };
    const unheld = volume.rules.posix ? undefined : POSIX_KEYS.find((key) => entry[key] !== undefined);
    if (unheld) return this.refusePosix([...place, unheld], unheld);
    const names = this.report.attempt(place, () => namesIn(path, volume.rules));
    const stated = PERMISSION_KEYS.filter((key) => entry[key] !== undefined);
    const permissions = Object.fromEntries(stated.map((key) => [key, entry[key]]));
    if (names && stated.length > 0) volume.stated.push({ place, names, permissions });
    if (stated.length === Object.keys(entry).length) return names !== undefined;

    const node = yield* this.node(names?.at(-1) ?? "", path, entry, place, volume);
    if (!names || !node) return false;
    if (node.type === "directory" || (names.length > 0 && !/[\\/]$/.test(path))) {
      entries.push({ place, names, node });
      return true;
    }
    const example = ["", ...names, isOnHost(entry.from) ? this.host.nameOf(entry.from) : "name"].join("/");
    return this.report.refuse(place, `"${path}" is a folder; give the file's whole path, such as ${example}`);
  }

  private *node(
    name: string,
    origin: string,
    entry: FileEntry,
    place: Place,
    volume: Volume,
  ): Job<SourceNode | undefined> {
    const { from, text, symlink, hardlink, device, major = 0, minor = 0, uid, gid } = entry;
    const common = { name, origin, modified: this.inlineTime };
    if (entry.directory) return { ...common, type: "directory", children: [] };
    if (symlink !== undefined) return { ...common, type: "symlink", target: symlink };
    if (device)
      return { ...common, type: device === "char" ? "character-device" : "block-device", device: { major, minor } };
    if (!isOnHost(from)) {
      const file = bytesFile(name, origin, from ?? new TextEncoder().encode(text), this.inlineTime);
      if (hardlink === undefined) return file;
      const targetNames = this.report.attempt(place, () => namesIn(hardlink, volume.rules));
      if (targetNames) volume.links.push({ place, file, targetNames });
      return targetNames && file;
    }
    const posix = volume.posix && { ...volume.posix, uid, gid };
    const isFolder = this.report.attempt(place, () => this.host.isFolder(from));
    if (isFolder === undefined) return undefined;
    if (!isFolder) return this.report.attempt(place, () => this.host.file(from, name, posix));
    const tree = yield* this.folder(from, place, posix);
    return tree && { ...tree, name };
  }
}

export function* gatherContent(layout: Layout, settings: GatherSettings): Job<LayoutContent> {
  const gatherer = new Gatherer(settings);
  const blobs = (layout.raw ?? []).map(({ file }, index) => gatherer.payload(file, ["raw", index, "file"]));
  const partitions: PartitionContent[] = [];
  for (const [index, partition] of layout.partitions.entries())
    partitions.push(yield* gatherer.partition(partition, ["partitions", index]));
  return { partitions, blobs };
}
