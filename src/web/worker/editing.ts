// The page's changes to a volume. The working copy takes back any that fails.

import { DiskwrightError, locating } from "../../base/error.js";
import type { Job } from "../../base/job.js";
import type { DiskImage, Volume } from "../../image/disk-image.js";
import { removeTree } from "../../image/files/remove-tree.js";
import { applyImport } from "../../image/import/apply.js";
import { arrivalsIn, planImport } from "../../image/import/plan.js";
import { runHere } from "../../image/volume/file-batches.js";
import { childOf, joinPath, type Location } from "../../vfs/path.js";
import { type FolderEntry, treeOf } from "../folder.js";
import { sameName, startOf } from "./browsing.js";
import { rewriteText } from "./text-file.js";

export interface Site {
  image: DiskImage;
  volume: Volume;
  folder: Location;
}

/** An editor goes by names, so the name has to lead to this entry and no other. */
function requireOwnName({ volume, folder }: Site, entry: Location): void {
  if (childOf(volume.fs, folder, entry.name)?.node.id !== entry.node.id) throw sameName(entry.path);
}

/** `owner` may have it already, in another letter case. */
function requireFreeName({ image, volume, folder }: Site, name: string, owner?: Location): void {
  const { rules } = image.edit(volume);
  const problem = /^\.{0,2}$|\//.test(name) ? "cannot be a name" : rules.nameProblem(name);
  if (problem) throw new DiskwrightError("EINVAL", `"${name}" ${problem}`);
  if (owner && rules.foldName(owner.name) === rules.foldName(name)) return;
  const taken = childOf(volume.fs, folder, name);
  if (taken) throw new DiskwrightError("EEXIST", `there is already something called "${taken.name}" in this folder`);
}

/** The paths of the files that adding the entries would replace. */
export function clashesOf({ volume, folder }: Site, entries: readonly FolderEntry[]): string[] {
  return entries.flatMap(({ path, file }) => {
    let found: Location | undefined = file && folder;
    for (const name of path.split("/"))
      found = found?.node.type === "directory" ? childOf(volume.fs, found, name) : undefined;
    return found?.path ?? [];
  });
}

export function* addEntries({ image, volume, folder }: Site, entries: readonly FolderEntry[]): Job<void> {
  const editor = image.edit(volume);
  const { freeBytes } = editor;
  const plan = yield* planImport(volume, editor, { into: folder, arrivals: arrivalsIn(treeOf(entries)), problems: [] });
  const unstaged = { disk: image.disk, runBatches: runHere };
  yield* applyImport({ volume, editor, name: image.name, freeBytes, unstaged }, plan.changes);
}

export function makeEntry(site: Site, name: string, type: "file" | "directory"): Job<void> {
  requireFreeName(site, name);
  return addEntries(site, [{ path: name, modified: Date.now(), ...(type === "file" && { file: new Blob() }) }]);
}

export function renameEntry(site: Site, entry: Location, name: string): void {
  const { image, volume, folder } = site;
  requireOwnName(site, entry);
  requireFreeName(site, name, entry);
  const editor = image.edit(volume);
  locating("rename", joinPath(folder.path, name), () =>
    editor.rename(folder.node, entry.name, folder.node, name, Date.now()),
  );
}

export function* removeEntries(site: Site, entries: readonly Location[]): Job<void> {
  const { image, volume, folder } = site;
  const editor = image.edit(volume);
  for (const entry of entries) requireOwnName(site, entry);
  for (const entry of entries)
    yield* removeTree(volume.fs, editor, folder.node, entry, { files: 0, directories: 0, bytes: 0 });
}

/** In place, so that its mode, its owner and its other names stay. */
export function saveText({ image, volume }: Site, entry: Location, text: string): void {
  const editor = image.edit(volume);
  locating("write", entry.path, () => {
    const bytes = rewriteText(startOf(volume, entry, entry.node.size), text);
    const file = volume.fs.open(entry.node);
    try {
      editor.write(file, 0, bytes, Date.now());
      editor.truncate(file, bytes.length, Date.now());
    } finally {
      file.close();
    }
  });
}
