// The user's own files: picked, dropped and downloaded.

import { useState } from "preact/hooks";
import { counted } from "../../base/size.js";
import type { FolderEntry } from "../folder.js";

/** Long enough for the browser to have started on it, after asking where to put it. */
const LINK_MILLISECONDS = 10 * 60_000;

/** Chromium's, and the only way to learn a folder's time. */
interface DatedEntry {
  getMetadata?(done: (metadata: { modificationTime: Date }) => void, failed: () => void): void;
}

/** Each entry's path starts with the name of a file or folder that the user chose. */
export function pick(what: "file" | "files" | "folder"): Promise<FolderEntry[]> {
  const input = document.createElement("input");
  Object.assign(input, { type: "file", multiple: what === "files", webkitdirectory: what === "folder" });
  return new Promise((resolve) => {
    const done = (): void =>
      resolve(Array.from(input.files ?? [], (file) => ({ path: file.webkitRelativePath || file.name, file })));
    input.addEventListener("change", done);
    input.addEventListener("cancel", done);
    input.click();
  });
}

function timeOf(entry: DatedEntry): Promise<number | undefined> {
  return new Promise((resolve) => {
    const unknown = (): void => resolve(undefined);
    if (entry.getMetadata) entry.getMetadata(({ modificationTime }) => resolve(modificationTime.getTime()), unknown);
    else unknown();
  });
}

async function gather(entry: FileSystemEntry, path: string, entries: FolderEntry[]): Promise<void> {
  const unreadable = (reject: (error: Error) => void) => () =>
    reject(new Error(`${path}: the browser cannot read it; nothing was changed`));
  if (entry.isFile) {
    const file = await new Promise<File>((done, fail) => (entry as FileSystemFileEntry).file(done, unreadable(fail)));
    entries.push({ path, file });
    return;
  }
  entries.push({ path, modified: await timeOf(entry as DatedEntry) });
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // A reader gives a hundred at a time.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, unreadable(fail)));
    if (batch.length === 0) return;
    await Promise.all(batch.map((child) => gather(child, `${path}/${child.name}`, entries)));
  }
}

/** The event's items are gone once its handler returns, so they are taken at once and read when asked for. */
function droppedIn({ items }: DataTransfer): () => Promise<FolderEntry[]> {
  const tops = Array.from(items)
    .filter(({ kind }) => kind === "file")
    .map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
  return async () => {
    const entries: FolderEntry[] = [];
    for (const { entry, file } of tops) {
      if (entry?.isDirectory) await gather(entry, entry.name, entries);
      else if (file) entries.push({ path: file.name, file });
    }
    return entries;
  };
}

type DropHandlers = Record<"onDragOver" | "onDragLeave" | "onDrop", (event: DragEvent) => void>;

/** Where two targets nest, the inner one takes the drop. */
export function useDrop(take: (read: () => Promise<FolderEntry[]>) => unknown): [boolean, DropHandlers] {
  const [isOver, setOver] = useState(false);
  const claim = (event: DragEvent): boolean => {
    const isOurs = !event.defaultPrevented && event.dataTransfer?.types.includes("Files") === true;
    if (isOurs) event.preventDefault();
    return isOurs;
  };
  const handlers: DropHandlers = {
    onDragOver: (event) => setOver(claim(event)),
    onDragLeave({ currentTarget, relatedTarget }) {
      if (!(currentTarget as Node).contains(relatedTarget as Node | null)) setOver(false);
    },
    onDrop(event) {
      setOver(false);
      if (claim(event)) take(droppedIn(event.dataTransfer as DataTransfer));
    },
  };
  return [isOver, handlers];
}

/** One folder stands for its contents, as with `build --from`. */
export function asFolder(entries: FolderEntry[]): { name: string; entries: FolderEntry[] } {
  const tops = new Set(entries.map(({ path }) => path.split("/")[0] as string));
  const [name = ""] = tops;
  if (tops.size !== 1 || entries.some(({ path, file }) => file && path === name))
    return { name: tops.size === 1 ? name : counted(tops.size, "item"), entries };
  return { name, entries: entries.map((entry) => ({ ...entry, path: entry.path.slice(name.length + 1) })) };
}

export function download(blob: Blob, name: string): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), LINK_MILLISECONDS);
}
