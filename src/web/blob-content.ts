// What stands in a layout for the host's files and folders, where there are no paths.

import { invalidSetting } from "../base/error.js";
import { type Job, startProgress } from "../base/job.js";
import type { PosixOptions, SourceFile } from "../fs/source.js";
import type { ContentHost } from "../image/build/gather.js";
import type { SourceCheck } from "../image/build/layout-report.js";
import type { Content } from "../image/build/plan.js";
import { nameOfBlob } from "./blob-reader.js";
import { blobFile, type FolderEntry, type TreeOptions, treeOf } from "./folder.js";
import { notAPath } from "./node-only.js";

/** Entries, or the files of an `<input>`. */
export type Folder = readonly FolderEntry[] | ArrayLike<File>;

const FILE = "a File, Blob or Uint8Array";
const FOLDER = "a list of Files or of { path, file }";
const FORMS = { file: FILE, folder: FOLDER, "file or folder": `{ text: ... }, ${FILE}, or ${FOLDER}` };

/** A picked folder stands for its contents, so its own name is dropped. */
function entriesOfFiles(files: File[]): FolderEntry[] {
  const tops = new Set(files.map(({ webkitRelativePath }) => webkitRelativePath?.split("/")[0] || undefined));
  const [top] = tops;
  const dropped = tops.size === 1 && top !== undefined ? top.length + 1 : 0;
  return files.map((file) => ({ path: (file.webkitRelativePath || file.name).slice(dropped), file }));
}

export const checkSource: SourceCheck = (value, wanted) => {
  if (wanted !== "folder" && value instanceof Blob) return value;
  const isList = Array.isArray(value) || Object.prototype.toString.call(value) === "[object FileList]";
  if (wanted !== "file" && isList) {
    const list = Array.from(value as ArrayLike<File | FolderEntry>);
    return list.every((item) => item instanceof File) ? entriesOfFiles(list) : list.map((entry) => ({ ...entry }));
  }
  throw invalidSetting(`${notAPath(value)}give ${FORMS[wanted]}`);
};

export class BlobContent implements ContentHost {
  readonly latestTime: number | undefined;

  constructor(latestTime: number | undefined) {
    this.latestTime = latestTime;
  }

  isFolder(source: Blob | FolderEntry[]): boolean {
    return Array.isArray(source);
  }

  *folder(entries: FolderEntry[], posix: PosixOptions | undefined): Job<Content> {
    yield startProgress("scan");
    return { tree: treeOf(entries, this.optionsFor(posix)), problems: [] };
  }

  file(blob: Blob, name: string, posix?: PosixOptions): SourceFile {
    return blobFile(name, nameOfBlob(blob) ?? (name || "the data"), blob, this.optionsFor(posix));
  }

  nameOf(blob: Blob): string {
    return nameOfBlob(blob) ?? "name";
  }

  private optionsFor(posix: PosixOptions | undefined): TreeOptions {
    if (posix?.preserve) throw invalidSetting("a browser shows no modes or owners to preserve; state them in files");
    return { latestTime: this.latestTime, owner: posix && { uid: posix.uid, gid: posix.gid } };
  }
}
