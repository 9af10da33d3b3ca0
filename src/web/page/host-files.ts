// The user's own files: picked and downloaded.

import { counted } from "../../base/size.js";
import type { FolderEntry } from "../folder.js";

/** Long enough for the browser to have started on it, after asking where to put it. */
const LINK_MILLISECONDS = 10 * 60_000;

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
