// A browser's files as content for a volume. Order and times are those that Node gives for a folder of the host,
// so that both build the same bytes.

import { invalidSetting } from "../base/error.js";
import type { Permissions, SourceDirectory, SourceFile, SourceNode, SourceReader } from "../fs/source.js";
import { isOurs } from "../image/own-names.js";
import { blobReader } from "./blob-reader.js";

export interface FolderEntry {
  /** From the folder, with `/`. An empty one is the folder itself. The folders on the way need no entries. */
  path: string;
  /** Without it the entry is a folder. */
  file?: Blob | undefined;
  /** In milliseconds since 1970. By default the file's `lastModified`. */
  modified?: number | undefined;
}

export interface TreeOptions {
  /** Later modification times become this one, and so do those that are unknown. */
  latestTime?: number | undefined;
  /** Of everything. */
  owner?: Pick<Permissions, "uid" | "gid"> | undefined;
}

function stored(time: number, { latestTime = Number.POSITIVE_INFINITY }: TreeOptions): number {
  return Math.min(Math.floor(time), latestTime);
}

export function blobFile(name: string, origin: string, blob: Blob, options: TreeOptions, time?: number): SourceFile {
  const { size } = blob;
  const readAt = blobReader(blob, origin);
  const reader: SourceReader = {
    read(target, offset, length, position) {
      const count = Math.max(0, Math.min(length, size - position));
      if (count > 0) readAt(position, target.subarray(offset, offset + count));
      return count;
    },
    close: () => undefined,
  };
  const modified = stored(time ?? (blob as Partial<File>).lastModified ?? options.latestTime ?? 0, options);
  return { type: "file", name, origin, modified, size, ...options.owner, open: () => reader };
}

interface Draft extends FolderEntry {
  children: Map<string, Draft>;
}

function namesOf(entry: FolderEntry): string[] {
  const { path, file, modified } = (entry ?? {}) as Partial<FolderEntry>;
  if (typeof path !== "string") throw invalidSetting("each entry of a folder needs a path");
  if (file !== undefined && !(file instanceof Blob)) throw invalidSetting(`the file of ${path} must be a File or Blob`);
  if (modified !== undefined && !Number.isFinite(modified))
    throw invalidSetting(`the time of ${path} must be in milliseconds since 1970`);
  const names = path.split("/").filter((name) => name !== "" && name !== ".");
  if (names.includes("..")) throw invalidSetting(`${path} has ".." in it; give the path from the folder`);
  if (file && names.length === 0) throw invalidSetting("a file in a folder needs a name");
  return names;
}

function add(root: Draft, entry: FolderEntry): void {
  const names = namesOf(entry);
  if (names.some(isOurs)) return;
  const clash = ({ path }: Draft) => invalidSetting(`${path} is given both as a file and as a folder`);
  let draft = root;
  let isNew = false;
  for (const name of names) {
    if (draft.file) throw clash(draft);
    const child = draft.children.get(name) ?? {
      path: draft === root ? name : `${draft.path}/${name}`,
      children: new Map(),
    };
    isNew = !draft.children.has(name);
    draft.children.set(name, child);
    draft = child;
  }
  if (draft.file && entry.file) throw invalidSetting(`${draft.path} is given twice; keep one`);
  if (draft.file || (entry.file && !isNew)) throw clash(draft);
  draft.file = entry.file;
  draft.modified = entry.modified ?? draft.modified;
}

function directoryOf(name: string, draft: Draft, options: TreeOptions): SourceDirectory {
  // By UTF-16 unit, which depends on no locale.
  const children = [...draft.children.keys()].sort().map((key): SourceNode => {
    const child = draft.children.get(key) as Draft;
    return child.file
      ? blobFile(key, child.path, child.file, options, child.modified)
      : directoryOf(key, child, options);
  });
  const time =
    draft.modified ?? options.latestTime ?? children.reduce((most, { modified }) => Math.max(most, modified), 0);
  return {
    type: "directory",
    name,
    origin: draft.path || "/",
    modified: stored(time, options),
    ...options.owner,
    children,
  };
}

/** A folder whose time is unknown gets `latestTime`, or else the newest time in it. */
export function treeOf(entries: Iterable<FolderEntry>, options: TreeOptions = {}): SourceDirectory {
  const root: Draft = { path: "", children: new Map() };
  for (const entry of entries) add(root, entry);
  return directoryOf("", root, options);
}
