// Files and folders that are dropped on the page.

import { useState } from "preact/hooks";
import type { FolderEntry } from "../folder.js";
import type { Services } from "./context.js";

/** Chromium's, and the only way to learn a folder's time. */
interface DatedEntry extends FileSystemEntry {
  getMetadata?(done: (metadata: { modificationTime: Date }) => void, failed: () => void): void;
}

type Handle =
  | { kind: "file"; name: string; getFile(): Promise<File> }
  | { kind: "directory"; name: string; values(): AsyncIterable<Handle> };

interface Dropped {
  entry: FileSystemEntry | null;
  file: File | null;
  handle: Promise<Handle | null> | undefined;
}

const HIDDEN_FILES = {
  title: "This browser may hide some files",
  text:
    "From a page on disk, it leaves out a dropped folder's shortcuts, its desktop.ini and names that Windows forbids. " +
    "A folder that you choose with the button has them.",
  buttons: ["Go on"],
};

function unreadable(path: string): never {
  throw new Error(`${path}: the browser cannot read it; nothing was changed`);
}

function timeOf(entry: DatedEntry): Promise<number | undefined> {
  return new Promise((resolve) => {
    const unknown = (): void => resolve(undefined);
    if (entry.getMetadata) entry.getMetadata(({ modificationTime }) => resolve(modificationTime.getTime()), unknown);
    else unknown();
  });
}

async function gather(entry: FileSystemEntry, path: string, entries: FolderEntry[]): Promise<void> {
  if (entry.isFile) {
    const file = new Promise<File>((done, fail) => (entry as FileSystemFileEntry).file(done, fail));
    entries.push({ path, file: await file.catch(() => unreadable(path)) });
    return;
  }
  entries.push({ path, modified: await timeOf(entry) });
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  // A reader gives a hundred at a time.
  for (;;) {
    const reading = new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, fail));
    const batch = await reading.catch(() => unreadable(path));
    if (batch.length === 0) return;
    await Promise.all(batch.map((child) => gather(child, `${path}/${child.name}`, entries)));
  }
}

async function gatherByHandle(handle: Handle, path: string, entries: FolderEntry[]): Promise<void> {
  if (handle.kind === "file") {
    entries.push({ path, file: await handle.getFile().catch(() => unreadable(path)) });
    return;
  }
  entries.push({ path });
  for await (const child of handle.values()) await gatherByHandle(child, `${path}/${child.name}`, entries);
}

/** They are gone once the event's handler returns. */
function droppedIn({ items }: DataTransfer): Dropped[] {
  return Array.from(items)
    .filter(({ kind }) => kind === "file")
    .map((item: DataTransferItem & { getAsFileSystemHandle?(): Dropped["handle"] }) => {
      const entry = item.webkitGetAsEntry();
      // Chromium lets no page on disk read an entry. Handles, its other way, pass over some names in silence.
      const needsHandle = entry?.isDirectory && location.protocol === "file:";
      return { entry, file: item.getAsFile(), handle: needsHandle ? item.getAsFileSystemHandle?.() : undefined };
    });
}

/** Nothing if it failed, or the user called it off. */
async function entriesOf(dropped: Dropped[], { run, ask }: Services): Promise<FolderEntry[]> {
  if (dropped.some(({ handle }) => handle) && !(await ask(HIDDEN_FILES))) return [];
  const entries: FolderEntry[] = [];
  const isRead = await run("Reading what was dropped", async () => {
    for (const { entry, file, handle } of dropped) {
      if (entry && handle) await gatherByHandle((await handle) ?? unreadable(entry.name), entry.name, entries);
      else if (entry?.isDirectory) await gather(entry, entry.name, entries);
      else if (file) entries.push({ path: file.name, file });
    }
  });
  return isRead ? entries : [];
}

type DropHandlers = Record<"onDragOver" | "onDragLeave" | "onDrop", (event: DragEvent) => void>;

/** Where two targets nest, the inner one takes the drop. */
export function useDrop(services: Services, take: (entries: FolderEntry[]) => unknown): [boolean, DropHandlers] {
  const [isOver, setOver] = useState(false);
  const claim = (event: DragEvent): boolean => {
    const isOurs = !event.defaultPrevented && event.dataTransfer?.types.includes("Files") === true;
    if (isOurs) event.preventDefault();
    // A drop gets past what shuts out clicks and keys.
    return isOurs && !document.querySelector("dialog[open], [inert]");
  };
  const handlers: DropHandlers = {
    onDragOver: (event) => setOver(claim(event)),
    onDragLeave({ currentTarget, relatedTarget }) {
      if (!(currentTarget as Node).contains(relatedTarget as Node | null)) setOver(false);
    },
    async onDrop(event) {
      setOver(false);
      if (!claim(event)) return;
      const entries = await entriesOf(droppedIn(event.dataTransfer as DataTransfer), services);
      if (entries.length > 0) take(entries);
    },
  };
  return [isOver, handlers];
}
